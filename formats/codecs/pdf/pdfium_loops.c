// Loops over PDFium functions that are called once for each character, point or object. A call
// through ctypes costs far more than these functions do. The caller passes their addresses, so
// this library is not linked to PDFium.

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

typedef void *Handle;
typedef int (*GetColor)(Handle, unsigned *, unsigned *, unsigned *, unsigned *);

// In the order of `_LOOP_FUNCTIONS` in pdfium.py.
typedef struct {
    unsigned (*char_unicode)(Handle, int);
    int (*char_box)(Handle, int, float *);
    int (*char_origin)(Handle, int, double *, double *);
    Handle (*char_object)(Handle, int);
    Handle (*glyph_segment)(Handle, int);
    int (*segment_type)(Handle);
    int (*segment_point)(Handle, float *, float *);
    int (*count_annotations)(Handle);
    Handle (*get_annotation)(Handle, int);
    int (*annotation_type)(Handle);
    int (*annotation_has_key)(Handle, const char *);
    void (*close_annotation)(Handle);
    int (*count_objects)(Handle);
    Handle (*get_object)(Handle, int);
    int (*count_form_objects)(Handle);
    Handle (*get_form_object)(Handle, unsigned long);
    int (*object_type)(Handle);
    int (*object_bounds)(Handle, float *, float *, float *, float *);
    GetColor fill_color, stroke_color;
    int (*text_mode)(Handle);
    Handle (*text_font)(Handle);
    int (*font_data)(Handle, uint8_t *, size_t, size_t *);
    double (*char_size)(Handle, int);
    int (*char_matrix)(Handle, int, float *);
} Pdfium;

// PDFium's constants.
enum { OBJECT_TEXT = 1, OBJECT_PATH = 2, OBJECT_FORM = 5 };
enum { SEGMENT_BEZIER = 1, SEGMENT_MOVE = 2 };
enum { ANNOTATION_UNKNOWN = 0, ANNOTATION_LINK = 2, TEXT_FILLED = 0 };
enum { TILING_PATTERN_GRAY = 0xBF, SHADING_PATTERN_GRAY = 0xFF }; // reported as a pattern's colour
#define OUTLINE_STEP (1.0 / 4096) // ems; PDFium rounds glyph outlines to this

void pdfium_read_characters(const Pdfium *api, Handle text, int count, uint32_t *codes,
                            float *boxes, double *origins) {
    for (int i = 0; i < count; i++, boxes += 4, origins += 2) {
        codes[i] = api->char_unicode(text, i);
        api->char_box(text, i, boxes);
        api->char_origin(text, i, origins, origins + 1);
    }
}

// As `TEXT_OBJECT` in pdfium.py.
typedef struct {
    uint64_t first, object, font; // `first` is an index into the characters that were asked for
    double size;
    float axes[4];
    unsigned color[4];
} TextObject;

// Writes a record for each run of the characters at `indexes` that one text object shows.
// Returns the number of records.
int pdfium_read_text_objects(const Pdfium *api, Handle text, const int32_t *indexes, int count,
                             TextObject *found) {
    int used = 0;
    float m[6] = {0};
    unsigned c[4] = {0};
    for (int i = 0; i < count; i++) {
        Handle object = api->char_object(text, indexes[i]);
        if (used && found[used - 1].object == (uintptr_t)object) continue;
        api->char_matrix(text, indexes[i], m);
        api->fill_color(object, c, c + 1, c + 2, c + 3);
        found[used++] = (TextObject){(uint64_t)i,
                                     (uintptr_t)object,
                                     (uintptr_t)api->text_font(object),
                                     api->char_size(text, indexes[i]),
                                     {m[0], m[1], m[2], m[3]},
                                     {c[0], c[1], c[2], c[3]}};
    }
    return used;
}

// A bit for each subtype on the page. A link with an appearance stream counts as of unknown
// subtype, because callers take links to be invisible.
uint64_t pdfium_annotation_types(const Pdfium *api, Handle page) {
    uint64_t types = 0;
    for (int i = 0, count = api->count_annotations(page); i < count; i++) {
        Handle annotation = api->get_annotation(page, i);
        int type = api->annotation_type(annotation);
        if (type == ANNOTATION_LINK && api->annotation_has_key(annotation, "AP"))
            type = ANNOTATION_UNKNOWN;
        types |= (uint64_t)1 << (type & 63);
        api->close_annotation(annotation);
    }
    return types;
}

enum { GRAY, MAYBE_COLOR, COLOR };
enum { DEEPEST_FORM = 32, CLEAR_COLOR = 32 }; // the latter in steps of 255 between channels

static int color_class(GetColor get, Handle object) {
    unsigned red, green, blue, alpha;
    if (!get(object, &red, &green, &blue, &alpha)) return MAYBE_COLOR;
    if (red == green && green == blue)
        return red == TILING_PATTERN_GRAY || red == SHADING_PATTERN_GRAY ? MAYBE_COLOR : GRAY;
    int spread = abs((int)red - (int)green) + abs((int)green - (int)blue);
    return spread >= CLEAR_COLOR && alpha == 255 ? COLOR : MAYBE_COLOR;
}

// `page_box` is NULL within a form, where an object's position on the page is not known.
static int object_class(const Pdfium *api, Handle object, const float *page_box, int depth) {
    int type = api->object_type(object);
    if (type == OBJECT_FORM && depth < DEEPEST_FORM) {
        for (int i = 0, count = api->count_form_objects(object); i < count; i++)
            if (object_class(api, api->get_form_object(object, (unsigned long)i), NULL, depth + 1))
                return MAYBE_COLOR;
        return GRAY;
    }
    if (type != OBJECT_TEXT && type != OBJECT_PATH) return MAYBE_COLOR;
    int fill = color_class(api->fill_color, object);
    if (type == OBJECT_TEXT) {
        size_t length = 0; // a Type 3 font has no font file, and its glyphs may set colours
        if (!api->font_data(api->text_font(object), NULL, 0, &length) || !length)
            return MAYBE_COLOR;
        float b[4]; // left, bottom, right, top; `page_box` is left, top, right, bottom
        if (fill == COLOR && page_box && api->text_mode(object) == TEXT_FILLED &&
            api->object_bounds(object, b, b + 1, b + 2, b + 3) && page_box[0] <= b[0] &&
            b[0] < b[2] && b[2] <= page_box[2] && page_box[3] <= b[1] && b[1] < b[3] &&
            b[3] <= page_box[1])
            return COLOR;
    }
    return fill || color_class(api->stroke_color, object) ? MAYBE_COLOR : GRAY;
}

// GRAY if every object is grey, COLOR if there is coloured text, and otherwise MAYBE_COLOR.
int pdfium_color_class(const Pdfium *api, Handle page, const float *page_box) {
    int found = GRAY;
    for (int i = 0, count = api->count_objects(page); i < count && found != COLOR; i++) {
        int own = object_class(api, api->get_object(page, i), page_box, 0);
        if (own > found) found = own;
    }
    return found;
}

static double to_thousandths(double value) { return rint(value * 1000) / 1000 + 0.0; }

static int end_contour(const double *rows, int first, int last, int32_t *ends, int *contours) {
    if (last - first <= 2) return first;
    const double *a = rows + 3 * first, *b = rows + 3 * (last - 1);
    return ends[(*contours)++] = last - (a[0] == b[0] && a[1] == b[1]);
}

// Writes a glyph's `count` segments as rows of (x, y, bulge) with y down, and the end of each
// contour. Returns the number of contours. PDFium rounds coordinates and turns quadratic curves
// into cubic ones; both are undone, because the font's own numbers take fewer bytes to store.
int pdfium_read_outline(const Pdfium *api, Handle outline, int count, double *rows, int32_t *ends) {
    int is_thousandths = 1;
    for (int i = 0; i < count; i++) {
        Handle segment = api->glyph_segment(outline, i);
        float x = 0, y = 0;
        api->segment_point(segment, &x, &y);
        rows[3 * i] = x, rows[3 * i + 1] = 0.0 - y, rows[3 * i + 2] = api->segment_type(segment);
        is_thousandths &= fabs(x - to_thousandths(x)) <= 0.51 * OUTLINE_STEP &&
                          fabs(y - to_thousandths(y)) <= 0.51 * OUTLINE_STEP;
    }
    int contours = 0, first = 0, used = 0; // the rows are rewritten in place
    double last_x = 0, last_y = 0;
    for (int i = 0; i < count; i++) {
        const double *p = rows + 3 * i;
        double controls[2][2];
        int control_count = 0;
        if (p[2] == SEGMENT_MOVE) {
            first = used = end_contour(rows, first, used, ends, &contours);
        } else if (p[2] == SEGMENT_BEZIER && i && i + 2 < count) {
            double x = (3 * p[0] - last_x) / 2, y = (3 * p[1] - last_y) / 2;
            double other_x = (3 * p[3] - p[6]) / 2, other_y = (3 * p[4] - p[7]) / 2;
            if (!is_thousandths && hypot(x - other_x, y - other_y) <= 2.2 * OUTLINE_STEP) {
                controls[0][0] = (x + other_x) / 2, controls[0][1] = (y + other_y) / 2;
                control_count = 1;
            } else {
                controls[0][0] = p[0], controls[0][1] = p[1];
                controls[1][0] = p[3], controls[1][1] = p[4];
                control_count = 2;
            }
            i += 2, p += 6;
        }
        last_x = p[0], last_y = p[1];
        for (int k = 0; k <= control_count; k++, used++) {
            double x = k < control_count ? controls[k][0] : last_x;
            double y = k < control_count ? controls[k][1] : last_y;
            rows[3 * used] = is_thousandths ? to_thousandths(x) : x;
            rows[3 * used + 1] = is_thousandths ? to_thousandths(y) : y;
            rows[3 * used + 2] = k < control_count ? INFINITY : 0;
        }
    }
    end_contour(rows, first, used, ends, &contours);
    return contours;
}
