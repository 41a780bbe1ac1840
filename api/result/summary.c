/* A certificate's claims in one line. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/result/certificate.h"

static bool claims(const json_t *certificate, const char *key) {
    return json_is_true(json_object_get(certificate, key));
}

/* Three digits, and never less than the bound. */
static void add_bound(api_buffer *line, double bound) {
    char text[32];
    snprintf(text, sizeof text, "%.3g", bound);
    if (strtod(text, NULL) < bound) {
        snprintf(text, sizeof text, "%.3g", strtod(text, NULL) + pow(10, floor(log10(bound)) - 2));
    }
    api_buffer_number(line, fmax(strtod(text, NULL), bound));
}

typedef struct {
    double min[3], max[3];
} region_box;

static region_box box_of(const json_t *region) {
    region_box box;
    for (size_t axis = 0; axis < 3; axis++) {
        box.min[axis] = json_number_value(json_array_get(json_object_get(region, "min"), axis));
        box.max[axis] = json_number_value(json_array_get(json_object_get(region, "max"), axis));
    }
    return box;
}

static bool boxes_touch(const region_box *a, const region_box *b) {
    for (size_t axis = 0; axis < 3; axis++) {
        if (a->min[axis] > b->max[axis] || b->min[axis] > a->max[axis]) return false;
    }
    return true;
}

/* Regions that touch are one place. Those before `placed` belong to the places counted so far. */
static size_t count_places(const json_t *regions) {
    size_t count = json_array_size(regions), places = 0;
    region_box *boxes = malloc((count + 1) * sizeof *boxes);
    if (!boxes) return count;
    for (size_t i = 0; i < count; i++) boxes[i] = box_of(json_array_get(regions, i));
    for (size_t next = 0, placed = 0; next < count; next++) {
        if (next == placed) {
            places++;
            placed++;
        }
        for (size_t other = placed; other < count; other++) {
            if (!boxes_touch(&boxes[next], &boxes[other])) continue;
            region_box found = boxes[other];
            boxes[other] = boxes[placed];
            boxes[placed++] = found;
        }
    }
    free(boxes);
    return places;
}

static const char *shape_in_words(const json_t *certificate) {
    const json_t *topology = json_object_get(certificate, "topology");
    bool planar = json_object_get(json_object_get(certificate, "mesh"), "segments") != NULL;
    bool closed = json_number_value(json_object_get(topology, "boundary_loops")) == 0;
    if (json_number_value(json_object_get(topology, "components")) == 0) return "empty";
    if (!claims(certificate, "embedded")) return "may cross itself";
    if (closed) return planar ? "closed" : "watertight";
    return "open but free of crossings";
}

void api_certificate_summary(api_buffer *out, const json_t *certificate) {
    const json_t *bound = json_object_get(certificate, "hausdorff_bound");
    size_t places = count_places(json_object_get(certificate, "uncertified_regions"));
    const char *plural = places == 1 ? "" : "s";
    if (claims(certificate, "stopped")) api_buffer_print(out, "stopped at the time limit; ");
    const json_t *dropped = json_object_get(json_object_get(certificate, "keep"), "dropped");
    if (dropped) {
        double count = json_number_value(dropped);
        api_buffer_format(out, "%.0f component%s dropped; of the rest: ", count,
                          count == 1 ? "" : "s");
    }
    if (!json_is_number(bound)) {
        api_buffer_print(out, "nothing is proved");
        return;
    }
    if (claims(certificate, "isotopic")) {
        api_buffer_print(out, "topology proved; distance at most ");
        add_bound(out, json_number_value(bound));
        return;
    }
    api_buffer_format(out, "%s, and within ", shape_in_words(certificate));
    add_bound(out, json_number_value(bound));
    if (places == 0 || claims(certificate, "distance_everywhere")) {
        api_buffer_print(out, " everywhere");
    } else {
        api_buffer_format(out, " except at %zu place%s", places, plural);
    }
    if (places > 0) {
        api_buffer_format(out, "; topology unproved at %zu place%s", places, plural);
    } else {
        api_buffer_print(out, "; topology unproved");
    }
}

bool api_certificate_summarise(json_t *certificate) {
    api_buffer line = {0};
    api_certificate_summary(&line, certificate);
    bool set =
        json_object_set_new(certificate, "summary", json_string(api_buffer_text(&line))) == 0;
    api_buffer_free(&line);
    return set;
}
