/* A plane curve as SVG. Paths are in the formula's coordinates, under a flip that makes y point up.
 */
#include "api/formats/write/writers.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/json.h"
#include "api/formats/write/strokes.h"

#define LONGEST_SIDE_PIXELS 800.0
#define MARGIN_SHARE 0.02
#define STROKE_PIXELS 2.0
#define LEAST_REGION_PIXELS 10.0

typedef struct {
    double x, y, width, height;
} rectangle;

static rectangle between(const json_t *min, const json_t *max) {
    double x = json_number_value(json_array_get(min, 0));
    double y = json_number_value(json_array_get(min, 1));
    return (rectangle){x, y, json_number_value(json_array_get(max, 0)) - x,
                       json_number_value(json_array_get(max, 1)) - y};
}

static void write_after(api_buffer *out, const char *before, double value) {
    api_buffer_print(out, before);
    api_buffer_number(out, isfinite(value) ? value : 0);
}

static void write_vertex(api_buffer *out, const char *command, const isocert_geometry *geometry,
                         size_t vertex) {
    write_after(out, command, geometry->positions[3 * vertex]);
    write_after(out, " ", geometry->positions[3 * vertex + 1]);
}

/* The end at which the stroke through a segment starts; for a loop, the segment's first. */
static uint32_t start_of_stroke(const curve_strokes *strokes, uint32_t segment) {
    uint32_t end = 2 * segment;
    while (strokes->mates[end] != NO_END) {
        end = strokes->mates[end] ^ 1;
        if (end == 2 * segment) break;
    }
    return end;
}

static void write_stroke(api_buffer *out, bool *drawn, const isocert_geometry *geometry,
                         const curve_strokes *strokes, uint32_t start) {
    const uint32_t *vertices = geometry->segments;
    write_vertex(out, "<path d=\"M", geometry, vertices[start]);
    uint32_t end = start;
    do {
        drawn[end / 2] = true;
        uint32_t reached = vertices[end ^ 1];
        end = strokes->mates[end ^ 1];
        if (end != start || reached != vertices[start]) write_vertex(out, "L", geometry, reached);
        if (end != NO_END && end != start && vertices[end] != reached) {
            write_vertex(out, "L", geometry, vertices[end]);
        }
    } while (end != NO_END && end != start && !out->failed);
    api_buffer_print(out, end == start ? "Z\"/>\n" : "\"/>\n");
}

/* The segments that strokes cut across are drawn too, since the certificate speaks of them. */
static void write_crossings(api_buffer *out, const isocert_geometry *geometry,
                            const curve_strokes *strokes) {
    uint32_t last = NO_END;
    for (size_t i = 0; i < geometry->segment_count && !out->failed; i++) {
        if (!strokes->in_crossing[i]) continue;
        if (last == NO_END) api_buffer_print(out, "<path class=\"crossings\" d=\"");
        uint32_t first = geometry->segments[2 * i];
        if (first != last) write_vertex(out, "M", geometry, first);
        last = geometry->segments[2 * i + 1];
        write_vertex(out, "L", geometry, last);
    }
    if (last != NO_END) api_buffer_print(out, "\"/>\n");
}

static void write_curve(api_buffer *out, const api_result *result) {
    const isocert_geometry *geometry = &result->geometry;
    curve_strokes strokes;
    bool *drawn = calloc(geometry->segment_count + 1, sizeof *drawn);
    if (curve_strokes_find(&strokes, result) && drawn) {
        for (uint32_t i = 0; i < geometry->segment_count && !out->failed; i++) {
            if (drawn[i] || strokes.in_crossing[i]) continue;
            write_stroke(out, drawn, geometry, &strokes, start_of_stroke(&strokes, i));
        }
        write_crossings(out, geometry, &strokes);
    } else {
        out->failed = true;
    }
    curve_strokes_free(&strokes);
    free(drawn);
}

static void write_regions(api_buffer *out, const json_t *regions, double pixel) {
    for (size_t i = 0; i < json_array_size(regions); i++) {
        const json_t *region = json_array_get(regions, i);
        rectangle box = between(json_object_get(region, "min"), json_object_get(region, "max"));
        /* A region round a singular point is far too small to see at its own size. */
        double extra = fmax(0, LEAST_REGION_PIXELS * pixel - fmax(box.width, box.height));
        box = (rectangle){box.x - extra / 2, box.y - extra / 2, box.width + extra,
                          box.height + extra};
        write_after(out, "<rect class=\"uncertified\" x=\"", box.x);
        write_after(out, "\" y=\"", box.y);
        write_after(out, "\" width=\"", box.width);
        write_after(out, "\" height=\"", box.height);
        api_buffer_format(out, "\" stroke=\"%s\"/>\n", material_looks[UNCERTIFIED_MATERIAL].hex);
    }
}

void write_svg(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    const json_t *bounds = json_object_get(result->certificate, "bounds");
    rectangle box = between(json_array_get(bounds, 0), json_array_get(bounds, 1));
    double margin = MARGIN_SHARE * fmax(box.width, box.height);
    double width = box.width + 2 * margin, height = box.height + 2 * margin;
    double pixel = fmax(width, height) / LONGEST_SIDE_PIXELS;
    write_after(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"", round(width / pixel));
    write_after(out, "\" height=\"", round(height / pixel));
    write_after(out, "\" viewBox=\"", box.x - margin);
    write_after(out, " ", -(box.y + box.height) - margin);
    write_after(out, " ", width);
    write_after(out, " ", height);

    char *certificate = api_json_text(result->certificate, API_JSON_COMPACT);
    out->failed |= !certificate;
    api_buffer_print(out, "\">\n<metadata id=\"certificate\">");
    if (certificate) api_buffer_markup(out, certificate);
    free(certificate);
    write_after(out,
                "</metadata>\n<g transform=\"scale(1 -1)\" fill=\"none\" stroke=\"#1F4E8C\" "
                "stroke-linejoin=\"round\" stroke-linecap=\"round\" stroke-width=\"",
                STROKE_PIXELS * pixel);
    api_buffer_print(out, "\">\n");
    write_curve(out, result);
    write_regions(out, json_object_get(result->certificate, "uncertified_regions"), pixel);
    api_buffer_print(out, "</g>\n</svg>\n");
}
