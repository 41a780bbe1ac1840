/* A plane curve as SVG. Paths are in the formula's coordinates, under a flip that makes y point up.
 */
#include "api/formats/write/writers.h"

#include <math.h>
#include <stdlib.h>

#include "api/base/json.h"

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

static void write_polylines(api_buffer *out, const isocert_geometry *geometry) {
    const uint32_t *segments = geometry->segments;
    for (size_t i = 0; i < geometry->segment_count && !out->failed;) {
        uint32_t first = segments[2 * i], last = first;
        write_vertex(out, "<path d=\"M", geometry, first);
        while (i < geometry->segment_count && segments[2 * i] == last && !out->failed) {
            last = segments[2 * i++ + 1];
            if (last == first) break;
            write_vertex(out, "L", geometry, last);
        }
        api_buffer_print(out, last == first ? "Z\"/>\n" : "\"/>\n");
    }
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
    write_polylines(out, &result->geometry);
    write_regions(out, json_object_get(result->certificate, "uncertified_regions"), pixel);
    api_buffer_print(out, "</g>\n</svg>\n");
}
