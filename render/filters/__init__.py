"""Operations on plain arrays of pixels: tone, morphology and connected components."""
