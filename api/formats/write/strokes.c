#include "api/formats/write/strokes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In tolerances: the widest crossing, and how far from one a line's direction is taken. */
#define WIDEST_CROSSING 4.0
#define HEADING_DISTANCE 4.0

enum {
    MOST_CROSSINGS = 256, /* each costs a pass over the segments */
    LEAST_LINES = 4,
    MOST_LINES = 32,
};

typedef struct {
    double min[2], max[2];
} rectangle;

typedef struct {
    uint32_t end;
    double heading[2]; /* away from the crossing */
} line;

static const double *position_at(const isocert_geometry *geometry, size_t end) {
    return &geometry->positions[3 * (size_t)geometry->segments[end]];
}

static bool holds(rectangle box, const double *point) {
    return point[0] >= box.min[0] && point[0] <= box.max[0] && point[1] >= box.min[1] &&
           point[1] <= box.max[1];
}

static bool touch(rectangle a, rectangle b) {
    return a.min[0] <= b.max[0] && b.min[0] <= a.max[0] && a.min[1] <= b.max[1] &&
           b.min[1] <= a.max[1];
}

/* Disjoint boxes round the singular regions, or round the first so many. */
static size_t gather_crossings(rectangle boxes[MOST_CROSSINGS], const json_t *regions) {
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(regions) && count < MOST_CROSSINGS; i++) {
        const json_t *region = json_array_get(regions, i);
        const char *reason = json_string_value(json_object_get(region, "reason"));
        if (!reason || strcmp(reason, "singular") != 0) continue;
        rectangle box;
        for (size_t k = 0; k < 2; k++) {
            box.min[k] = json_number_value(json_array_get(json_object_get(region, "min"), k));
            box.max[k] = json_number_value(json_array_get(json_object_get(region, "max"), k));
        }
        for (size_t other = 0; other < count;) {
            if (!touch(box, boxes[other++])) continue;
            for (size_t k = 0; k < 2; k++) {
                box.min[k] = fmin(box.min[k], boxes[other - 1].min[k]);
                box.max[k] = fmax(box.max[k], boxes[other - 1].max[k]);
            }
            boxes[other - 1] = boxes[--count];
            other = 0;
        }
        boxes[count++] = box;
    }
    return count;
}

static line line_from(const curve_strokes *strokes, const isocert_geometry *geometry, uint32_t end,
                      double distance) {
    const double *start = position_at(geometry, end);
    double x = 0, y = 0;
    uint32_t at = end;
    do {
        x = position_at(geometry, at ^ 1)[0] - start[0];
        y = position_at(geometry, at ^ 1)[1] - start[1];
        at = strokes->mates[at ^ 1];
    } while (at != NO_END && at != end && hypot(x, y) < distance);
    double length = hypot(x, y);
    return length > 0 ? (line){end, {x / length, y / length}} : (line){end, {0, 0}};
}

/* The two that are most nearly opposite go first. */
static void pair_lines(curve_strokes *strokes, line *lines, size_t count) {
    for (; count >= 2; count -= 2) {
        size_t first = 0, second = 1;
        double least = INFINITY;
        for (size_t i = 0; i < count; i++) {
            for (size_t k = i + 1; k < count; k++) {
                double cosine = lines[i].heading[0] * lines[k].heading[0] +
                                lines[i].heading[1] * lines[k].heading[1];
                if (cosine >= least) continue;
                least = cosine;
                first = i;
                second = k;
            }
        }
        strokes->mates[lines[first].end] = lines[second].end;
        strokes->mates[lines[second].end] = lines[first].end;
        lines[second] = lines[count - 1];
        lines[first] = lines[count - 2];
    }
    if (count == 1) strokes->mates[lines[0].end] = NO_END;
}

static void join_across(curve_strokes *strokes, const isocert_geometry *geometry, rectangle box,
                        double tolerance) {
    line lines[MOST_LINES];
    size_t count = 0;
    for (uint32_t end = 0; end < 2 * geometry->segment_count; end++) {
        if (!holds(box, position_at(geometry, end)) || holds(box, position_at(geometry, end ^ 1))) {
            continue;
        }
        if (count == MOST_LINES) return;
        lines[count++] = line_from(strokes, geometry, end, HEADING_DISTANCE * tolerance);
    }
    if (count < LEAST_LINES) return;
    pair_lines(strokes, lines, count);
    for (size_t end = 0; end < 2 * geometry->segment_count; end += 2) {
        if (holds(box, position_at(geometry, end)) && holds(box, position_at(geometry, end + 1))) {
            strokes->in_crossing[end / 2] = true;
            strokes->mates[end] = strokes->mates[end + 1] = NO_END;
        }
    }
}

/* Segments come in the order of their polylines. */
static void chain_polylines(uint32_t *mates, const isocert_geometry *geometry) {
    const uint32_t *vertices = geometry->segments;
    uint32_t count = 2 * (uint32_t)geometry->segment_count;
    for (uint32_t last = 1, first = 0; last < count; last += 2) {
        bool closes = vertices[last] == vertices[first];
        bool goes_on = !closes && last + 1 < count && vertices[last + 1] == vertices[last];
        mates[last] = goes_on ? last + 1 : closes ? first : NO_END;
        mates[goes_on ? last + 1 : first] = goes_on || closes ? last : NO_END;
        if (!goes_on) first = last + 1;
    }
}

bool curve_strokes_find(curve_strokes *strokes, const api_result *result) {
    const isocert_geometry *geometry = &result->geometry;
    *strokes = (curve_strokes){calloc(2 * geometry->segment_count + 1, sizeof *strokes->mates),
                               calloc(geometry->segment_count + 1, sizeof *strokes->in_crossing)};
    if (!strokes->mates || !strokes->in_crossing) return false;
    chain_polylines(strokes->mates, geometry);
    rectangle boxes[MOST_CROSSINGS];
    size_t count =
        gather_crossings(boxes, json_object_get(result->certificate, "uncertified_regions"));
    double tolerance = json_number_value(json_object_get(result->certificate, "tolerance"));
    for (const rectangle *box = boxes; box < boxes + count; box++) {
        double side = fmax(box->max[0] - box->min[0], box->max[1] - box->min[1]);
        if (side <= WIDEST_CROSSING * tolerance) join_across(strokes, geometry, *box, tolerance);
    }
    return true;
}

void curve_strokes_free(curve_strokes *strokes) {
    free(strokes->mates);
    free(strokes->in_crossing);
}
