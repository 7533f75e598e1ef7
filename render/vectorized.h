#include "../formats/vectorized.h"
