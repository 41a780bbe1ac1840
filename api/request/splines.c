#include "api/request/splines.h"

#include <stdlib.h>

enum { DEFAULT_DEGREE = 3, HIGHEST_DEGREE = 15, HIGHEST_INTERPOLATED_DEGREE = 3 };

static json_t *read_numbers(const request_field *at) {
    return field_list(at, field_number, 1, SIZE_MAX, "a flat array of numbers");
}

static json_t *read_count(const request_field *at) {
    return field_whole(at, 2, INT32_MAX);
}

static json_t *read_size(const request_field *at) {
    return field_list(at, read_count, 3, 3, "the number of values along each axis: [nx, ny, nz]");
}

static json_t *read_one_degree(const request_field *at) {
    return field_whole(at, 1, HIGHEST_DEGREE);
}

static json_t *read_degree(const request_field *at) {
    if (!json_is_array(at->value)) return read_one_degree(at);
    return field_list(at, read_one_degree, 3, 3, "one degree, or one for each of three axes");
}

static json_t *read_box(const request_field *at) {
    return field_box(at, 3);
}

static json_t *read_knots(const request_field *at) {
    return field_list(at, read_numbers, 3, 3, "three arrays of knots, one for each axis");
}

static json_t *read_spline(const request_field *at) {
    static const field_rule rules[] = {
        {"size", read_size, true, " shape dims dimensions resolution "},
        {"degree", read_degree, false, " degrees order "},
        {"box", read_box, false, " bounds bbox domain "},
        {"interpolate", field_boolean, false, NULL},
        {"knots", read_knots, false, NULL},
        {"values", read_numbers, true, " coefficients samples data "},
        {0},
    };
    return field_record(at, rules);
}

json_t *field_splines(const request_field *at) {
    return field_map(at, read_spline, "an object that gives each spline under its name");
}

static double number_at(const json_t *array, size_t index) {
    return json_number_value(json_array_get(array, index));
}

/* A sampled volume gains this many values beyond each face, so that the spline is defined on the
 * box and at least one step round it. */
static size_t margin_for(unsigned degree) {
    return degree / 2 + 1;
}

/* Replaces samples by the coefficients whose spline passes through them. The ends stay, because a
 * straight continuation makes the spline equal its end coefficients. `ratios` is scratch. */
static void interpolate_line(double *line, size_t count, size_t stride, unsigned degree,
                             double *ratios) {
    double middle = degree == 3 ? 4 : 6; /* at a sample the weights are 1 : middle : 1 */
    ratios[0] = 0;
    for (size_t i = 1; i + 1 < count; i++) {
        ratios[i] = 1 / (middle - ratios[i - 1]);
        line[i * stride] = ((middle + 2) * line[i * stride] - line[(i - 1) * stride]) * ratios[i];
    }
    for (size_t i = count - 2; i > 0; i--) line[i * stride] -= ratios[i] * line[(i + 1) * stride];
}

static void continue_line(double *first, size_t count, size_t stride, size_t margin) {
    double *last = first + (count - 1) * stride;
    for (size_t step = 1; step <= margin; step++) {
        *(first - step * stride) = *first + (double)step * (*first - first[stride]);
        last[step * stride] = *last + (double)step * (*last - *(last - stride));
    }
}

static bool complete_volume(double *values, const isocert_spline *spline, bool interpolate) {
    size_t total = spline->size[0] * spline->size[1] * spline->size[2], stride = 1;
    for (size_t axis = 0; axis < 3; stride *= spline->size[axis++]) {
        unsigned degree = spline->degree[axis];
        size_t margin = margin_for(degree), count = spline->size[axis] - 2 * margin;
        double *ratios = calloc(count, sizeof *ratios);
        if (!ratios) return false;
        for (size_t slab = 0; slab < total; slab += stride * spline->size[axis]) {
            for (size_t offset = 0; offset < stride; offset++) {
                double *first = values + slab + offset + margin * stride;
                if (interpolate && degree > 1)
                    interpolate_line(first, count, stride, degree, ratios);
                continue_line(first, count, stride, margin);
            }
        }
        free(ratios);
    }
    return true;
}

static bool build_coefficients(isocert_spline *spline, const json_t *json, const size_t margin[3]) {
    const size_t *size = spline->size;
    double *values = calloc(size[0] * size[1] * size[2], sizeof *values);
    spline->coefficients = values;
    if (!values) return false;
    const json_t *given = json_object_get(json, "values");
    size_t next = 0;
    for (size_t z = margin[2]; z < size[2] - margin[2]; z++) {
        for (size_t y = margin[1]; y < size[1] - margin[1]; y++) {
            for (size_t x = margin[0]; x < size[0] - margin[0]; x++) {
                values[(z * size[1] + y) * size[0] + x] = number_at(given, next++);
            }
        }
    }
    bool interpolate = json_is_true(json_object_get(json, "interpolate"));
    return margin[0] == 0 || complete_volume(values, spline, interpolate);
}

static bool build_knots(isocert_spline *spline, const json_t *json, size_t axis, size_t margin) {
    size_t count = spline->size[axis] + spline->degree[axis] + 1;
    double *knots = calloc(count, sizeof *knots);
    spline->knots[axis] = knots;
    if (!knots) return false;
    const json_t *box = json_object_get(json, "box");
    if (!box) {
        const json_t *given = json_array_get(json_object_get(json, "knots"), axis);
        for (size_t i = 0; i < count; i++) knots[i] = number_at(given, i);
        return true;
    }
    /* Each basis function is centred on its sample. */
    double low = number_at(json_array_get(box, 0), axis);
    double high = number_at(json_array_get(box, 1), axis);
    double steps = (double)(spline->size[axis] - 2 * margin - 1);
    double first = -(double)margin - (spline->degree[axis] + 1) / 2.0;
    for (size_t i = 0; i < count; i++) knots[i] = low + (high - low) * (first + (double)i) / steps;
    return true;
}

static bool axis_is_consistent(const isocert_spline *spline, const request_field *at, size_t axis) {
    request_field knots = field_member(at, "knots"), interpolate = field_member(at, "interpolate");
    if (json_is_true(interpolate.value) &&
        (knots.value || spline->degree[axis] > HIGHEST_INTERPOLATED_DEGREE)) {
        field_fail(&interpolate, "needs `box`, and a degree of at most 3.");
        return false;
    }
    request_field row = field_element(&knots, axis);
    size_t needed = spline->size[axis] + spline->degree[axis] + 1;
    if (!knots.value || json_array_size(row.value) == needed) return true;
    field_fail(&row, "has %zu knots, but needs size + degree + 1 = %zu.",
               json_array_size(row.value), needed);
    return false;
}

static bool build_spline(isocert_spline *spline, const request_field *at, double *bytes_left) {
    bool sampled = json_object_get(at->value, "box") != NULL;
    if (sampled == (json_object_get(at->value, "knots") != NULL)) {
        field_fail(at, "needs either `box`, for samples on a grid, or `knots`.");
        return false;
    }
    const json_t *degree = json_object_get(at->value, "degree");
    size_t margin[3];
    double given = 1, padded = 1;
    for (size_t axis = 0; axis < 3; axis++) {
        const json_t *own = json_is_array(degree) ? json_array_get(degree, axis) : degree;
        spline->degree[axis] = own ? (unsigned)json_number_value(own) : DEFAULT_DEGREE;
        margin[axis] = sampled ? margin_for(spline->degree[axis]) : 0;
        double count = number_at(json_object_get(at->value, "size"), axis);
        spline->size[axis] = (size_t)count + 2 * margin[axis];
        given *= count;
        padded *= (double)spline->size[axis];
        if (!axis_is_consistent(spline, at, axis)) return false;
    }
    request_field values = field_member(at, "values");
    if (given != (double)json_array_size(values.value)) {
        field_fail(&values, "has %zu numbers, but `size` asks for %.0f.",
                   json_array_size(values.value), given);
        return false;
    }
    *bytes_left -= padded * sizeof(double);
    if (*bytes_left < 0) {
        return api_fail(at->problem, API_TOO_LARGE, "json_limit", "/splines",
                        "The splines would pass the limit of %zu bytes of memory. Send fewer "
                        "values, or lower the degree.",
                        at->limits->max_json_memory);
    }
    bool built = build_coefficients(spline, at->value, margin);
    for (size_t axis = 0; built && axis < 3; axis++) {
        built = build_knots(spline, at->value, axis, margin[axis]);
    }
    return built || api_fail_out_of_memory(at->problem);
}

bool spline_list_build(spline_list *list, const request_field *at) {
    *list = (spline_list){calloc(json_object_size(at->value) + 1, sizeof *list->items), 0};
    if (!list->items) return api_fail_out_of_memory(at->problem);
    double bytes_left = (double)at->limits->max_json_memory;
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)at->value, name, value) {
        request_field member = field_member(at, name);
        isocert_spline *spline = &list->items[list->count++];
        spline->name = name;
        if (!build_spline(spline, &member, &bytes_left)) return false;
    }
    return true;
}

void spline_list_free(spline_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        for (size_t axis = 0; axis < 3; axis++) free((void *)list->items[i].knots[axis]);
        free((void *)list->items[i].coefficients);
    }
    free(list->items);
    *list = (spline_list){0};
}
