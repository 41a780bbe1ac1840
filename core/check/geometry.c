#include "geometry.h"

box region_extent(const region *area) {
    box extent = area->corners[0];
    for (int i = 1; i < area->count; i++) extent = box_hull(extent, area->corners[i]);
    return area->radius > 0 ? box_grow(extent, area->radius) : extent;
}

point region_middle(const region *area) {
    point mean = {0};
    for (int i = 0; i < area->count; i++) {
        for (int k = 0; k < 3; k++) mean.at[k] += middle(area->corners[i].at[k]) / area->count;
    }
    return mean;
}

void split_triangle(region halves[2], const region *triangle) {
    const box *corners = triangle->corners;
    int from = 0;
    double longest = 0;
    for (int i = 0; i < 3; i++) {
        double side = length(box_sub(corners[(i + 1) % 3], corners[i])).hi;
        if (side > longest) from = i;
        longest = greater(side, longest);
    }
    int to = (from + 1) % 3;
    halves[0] = halves[1] = *triangle;
    halves[0].corners[to] = halves[1].corners[from] =
        box_scale(exactly(0.5), box_add(corners[from], corners[to]));
}

double longest_side(box cell) {
    double longest = 0;
    for (int k = 0; k < 3; k++) longest = greater(cell.at[k].hi - cell.at[k].lo, longest);
    return longest;
}

int longest_axis(box cell) {
    int k = 0;
    while (k < 2 && cell.at[k].hi - cell.at[k].lo < longest_side(cell)) k++;
    return k;
}

bool split_box(box halves[2], box cell) {
    int k = longest_axis(cell);
    double cut = middle(cell.at[k]);
    halves[0] = halves[1] = cell;
    halves[0].at[k].hi = halves[1].at[k].lo = cut;
    return cell.at[k].lo < cut && cut < cell.at[k].hi;
}

point box_corner(box cell, int corner) {
    point at;
    for (int k = 0; k < 3; k++) at.at[k] = corner >> k & 1 ? cell.at[k].hi : cell.at[k].lo;
    return at;
}

unsigned faces_met(box extent, box bounds) {
    unsigned axes = 0;
    for (int k = 0; k < 3; k++) {
        bool inside = extent.at[k].lo > bounds.at[k].lo && extent.at[k].hi < bounds.at[k].hi;
        if (!inside) axes |= 1U << k;
    }
    return axes;
}

box without_axes(box vector, unsigned axes) {
    for (int k = 0; k < 3; k++) {
        if (axes >> k & 1) vector.at[k] = exactly(0);
    }
    return vector;
}

/* What follows is in plain floating point, up to the functions that check it. */

static double inner(point a, point b) {
    return a.at[0] * b.at[0] + a.at[1] * b.at[1] + a.at[2] * b.at[2];
}

static point minus(point a, point b) {
    return (point){{a.at[0] - b.at[0], a.at[1] - b.at[1], a.at[2] - b.at[2]}};
}

/* A point of a triangle, with weights that are never negative. */
typedef struct {
    point corners[3], weights, at;
} mixture;

static void keep_if_nearer(mixture *best, point weights) {
    point at = {0};
    for (int i = 0; i < 3; i++) {
        if (!(weights.at[i] >= 0)) return;
        for (int k = 0; k < 3; k++) at.at[k] += weights.at[i] * best->corners[i].at[k];
    }
    if (!(inner(at, at) < inner(best->at, best->at))) return;
    best->weights = weights;
    best->at = at;
}

static mixture nearest_to_origin(point a, point b, point c) {
    mixture best = {{a, b, c}, {{1, 0, 0}}, a};
    for (int i = 0; i < 3; i++) {
        point edge = minus(best.corners[(i + 1) % 3], best.corners[i]), weights = {0};
        double share = lesser(greater(-inner(best.corners[i], edge) / inner(edge, edge), 0), 1);
        weights.at[i] = 1 - share;
        weights.at[(i + 1) % 3] = share;
        keep_if_nearer(&best, weights);
    }
    point u = minus(b, a), v = minus(c, a);
    double uu = inner(u, u), uv = inner(u, v), vv = inner(v, v), determinant = uu * vv - uv * uv;
    double s = (uv * inner(a, v) - vv * inner(a, u)) / determinant;
    double t = (uv * inner(a, u) - uu * inner(a, v)) / determinant;
    keep_if_nearer(&best, (point){{1 - s - t, s, t}});
    return best;
}

/* The best direction is toward the point of the vectors' hull that is nearest to the origin. Each
 * round lets the worst-served vector replace a corner of a triangle, as long as that helps. */
box common_direction(const point *vectors, size_t count) {
    enum { MOST_ROUNDS = 32 };
    mixture best = {{vectors[0], vectors[0], vectors[0]}, {{1, 0, 0}}, vectors[0]};
    bool improved = count > 1;
    for (int round = 0; improved && round < MOST_ROUNDS; round++) {
        point worst = vectors[0];
        for (size_t i = 1; i < count; i++) {
            if (inner(vectors[i], best.at) < inner(worst, best.at)) worst = vectors[i];
        }
        mixture old = best;
        improved = false;
        for (int i = 0; i < 3; i++) {
            mixture next = nearest_to_origin(worst, old.corners[i], old.corners[(i + 1) % 3]);
            if (!(inner(next.at, next.at) < inner(best.at, best.at))) continue;
            best = next;
            improved = true;
        }
    }
    double scale = (1 - 0x1p-40) / sqrt(inner(best.at, best.at)); /* short of 1 by over rounding */
    if (!isnormal(scale)) return (box){0};
    box direction =
        box_at((point){{best.at.at[0] * scale, best.at.at[1] * scale, best.at.at[2] * scale}});
    return length(direction).hi <= 1 ? direction : (box){0};
}

double distance_at_least(const region *area, const region *triangle) {
    box gaps[9] = {0};
    point guesses[9] = {0};
    size_t count = 0;
    for (int i = 0; i < area->count; i++) {
        for (int j = 0; j < 3; j++, count++) {
            gaps[count] = box_sub(area->corners[i], triangle->corners[j]);
            guesses[count] = box_middle(gaps[count]);
        }
    }
    box direction = common_direction(guesses, count);
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) least = lesser(dot(direction, gaps[i]).lo, least);
    return least;
}

double distance_at_most(box cell, const region *triangle) {
    point offsets[3];
    for (int i = 0; i < 3; i++) offsets[i] = box_middle(box_sub(triangle->corners[i], cell));
    point weights = nearest_to_origin(offsets[0], offsets[1], offsets[2]).weights;
    box sum = {0};
    interval total = exactly(0);
    for (int i = 0; i < 3; i++) {
        sum = box_add(sum, box_scale(exactly(weights.at[i]), triangle->corners[i]));
        total = add(total, exactly(weights.at[i]));
    }
    return length(box_sub(cell, box_scale(reciprocal(total), sum))).hi;
}
