/* B0, from the indices alone. A corner is a place in `indices`; its edge runs to the next one. */
#include <stdlib.h>

#include "mesh.h"
#include "outcome.h"

typedef struct {
    size_t from, to, corner;
} edge;

static size_t next_corner(size_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static int by_ends(const void *first, const void *second) {
    const edge *a = first, *b = second;
    if (a->from != b->from) return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

static int largest_first(const void *first, const void *second) {
    long a = *(const long *)first, b = *(const long *)second;
    return (a < b) - (a > b);
}

/* Disjoint sets, as an array of parents. */
static size_t *singletons(size_t count) {
    size_t *parents = allocate(count, sizeof *parents);
    for (size_t i = 0; i < count; i++) parents[i] = i;
    return parents;
}

static size_t leader(size_t *parents, size_t member) {
    while (parents[member] != member) member = parents[member] = parents[parents[member]];
    return member;
}

/* False if the two were in one set already. */
static bool join(size_t *parents, size_t a, size_t b) {
    a = leader(parents, a);
    b = leader(parents, b);
    parents[a] = b;
    return a != b;
}

static edge *sorted_edges(const mesh *m) {
    size_t count = 3 * m->triangle_count;
    edge *edges = allocate(count, sizeof *edges);
    for (size_t i = 0; i < count; i++)
        edges[i] = (edge){m->indices[i], m->indices[next_corner(i)], i};
    qsort(edges, count, sizeof *edges, by_ends);
    for (size_t i = 0; i < count; i++) {
        const point *place = &m->positions[edges[i].from];
        if (edges[i].from == edges[i].to) conclude(REFUTED, place, "a triangle repeats a vertex");
        if (i > 0 && by_ends(&edges[i - 1], &edges[i]) == 0) {
            conclude(REFUTED, place, "two triangles run along an edge in the same direction");
        }
    }
    return edges;
}

/* Lists the rim, and checks that the triangles at each vertex form one fan. */
static void pair_edges(topology *found, const mesh *m, const edge *edges) {
    size_t count = 3 * m->triangle_count, *fans = singletons(count);
    found->rim = allocate(count, sizeof *found->rim);
    for (const edge *e = edges; e < edges + count; e++) {
        const edge *twin = bsearch(&(edge){e->to, e->from, 0}, edges, count, sizeof *e, by_ends);
        if (twin) {
            join(fans, e->corner, next_corner(twin->corner));
        } else {
            found->rim[found->rim_count][0] = e->from;
            found->rim[found->rim_count++][1] = e->to;
        }
    }
    for (size_t i = 1; i < count; i++) {
        if (edges[i].from == edges[i - 1].from &&
            leader(fans, edges[i].corner) != leader(fans, edges[i - 1].corner)) {
            conclude(REFUTED, &m->positions[edges[i].from], "two fans of triangles share a vertex");
        }
    }
    free(fans);
}

typedef struct {
    long vertices, triangles, rim_edges, loops;
} tally;

topology mesh_topology(const mesh *m) {
    topology found = {.genus = allocate(m->triangle_count, sizeof(long))};
    size_t corners = 3 * m->triangle_count;
    edge *edges = sorted_edges(m);
    pair_edges(&found, m, edges);

    size_t *components = singletons(m->vertex_count), *loops = singletons(m->vertex_count);
    tally *tallies = allocate(m->vertex_count, sizeof *tallies);
    for (size_t i = 0; i < corners; i++) join(components, edges[i].from, edges[i].to);
    for (size_t i = 0; i < corners; i++) {
        tally *own = &tallies[leader(components, edges[i].from)];
        own->vertices += i == 0 || edges[i].from != edges[i - 1].from;
        own->triangles += edges[i].corner % 3 == 0;
    }
    for (size_t i = 0; i < found.rim_count; i++) {
        tally *own = &tallies[leader(components, found.rim[i][0])];
        own->rim_edges++;
        own->loops += !join(loops, found.rim[i][0], found.rim[i][1]); /* This edge closes one. */
    }
    for (const tally *own = tallies; own < tallies + m->vertex_count; own++) {
        if (own->triangles == 0) continue;
        long euler = own->vertices - (3 * own->triangles + own->rim_edges) / 2 + own->triangles;
        found.euler_characteristic += euler;
        found.boundary_loops += own->loops;
        found.genus[found.components++] = (2 - euler - own->loops) / 2;
    }
    qsort(found.genus, (size_t)found.components, sizeof(long), largest_first);
    free(edges);
    free(components);
    free(loops);
    free(tallies);
    return found;
}
