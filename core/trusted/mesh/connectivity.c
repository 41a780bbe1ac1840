#include "trusted/mesh/connectivity.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
    RUN = 2048,     /* vertices in one task */
    SMALL_FAN = 32, /* up to here, sorting by insertion beats qsort */
};

typedef struct {
    uint32_t corner;  /* where a walk round the vertex starts; NO_INDEX for no walk */
    uint32_t valence; /* its corners */
} vertex_star;

typedef struct {
    job *job;
    const triangle_mesh *mesh;
    connectivity links;
    connectivity *faults; /* the lists that each run of vertices has found */
    vertex_star *stars;
    uint32_t *edges_at;  /* by vertex: the edges of which it is the lower end */
    uint32_t *component; /* by vertex: a forest, with each root the least of its tree */
} census;

static uint32_t *unset_indices(job *job, size_t count) {
    return memset(job_allocate(job, count, sizeof(uint32_t)), 0xff, count * sizeof(uint32_t));
}

static uint32_t *singletons(job *job, size_t count) {
    uint32_t *parents = job_allocate(job, count, sizeof *parents);
    for (size_t i = 0; i < count; i++) parents[i] = (uint32_t)i;
    return parents;
}

static uint32_t root_of(uint32_t *parents, uint32_t item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
}

static uint32_t unite(uint32_t *parents, uint32_t root, uint32_t item) {
    uint32_t other = root_of(parents, item);
    uint32_t least = root < other ? root : other;
    parents[root] = parents[other] = least;
    return least;
}

/* ---- Edges ---- */

typedef struct {
    uint32_t corner, far_end;
} half_edge;

typedef ARRAY(half_edge) half_edge_array;

static int nearer_end_first(const void *a, const void *b) {
    const half_edge *first = a, *second = b;
    uint64_t one = (uint64_t)first->far_end << 32 | first->corner;
    uint64_t other = (uint64_t)second->far_end << 32 | second->corner;
    return (one > other) - (one < other);
}

static void sort_fan(half_edge *fan, size_t count) {
    if (count > SMALL_FAN) {
        qsort(fan, count, sizeof *fan, nearer_end_first);
        return;
    }
    for (size_t next = 1; next < count; next++) {
        half_edge edge = fan[next];
        size_t place = next;
        for (; place > 0 && fan[place - 1].far_end > edge.far_end; place--)
            fan[place] = fan[place - 1];
        fan[place] = edge;
    }
}

/* Pairs the half-edges between a vertex and higher ones, and returns the number of edges. */
static uint32_t pair_half_edges(job *job, const census *state, connectivity *faults,
                                uint32_t vertex, const half_edge_array *fan) {
    const uint32_t *indices = state->mesh->indices;
    uint32_t *twins = state->links.twins, edges = 0;
    sort_fan(fan->items, fan->count);
    for (size_t first = 0, end = 0; first < fan->count; first = end, edges++) {
        uint32_t far_end = fan->items[first].far_end;
        while (end < fan->count && fan->items[end].far_end == far_end) end++;
        uint32_t one = fan->items[first].corner, other = fan->items[end - 1].corner;
        if (end - first == 2 && indices[one] != indices[other]) {
            twins[one] = other;
            twins[other] = one;
            continue;
        }
        index_array *list = end - first == 2 ? &faults->misoriented : &faults->rims;
        if (end - first > 2 || far_end == vertex) list = &faults->crowded;
        for (size_t i = first; i < end; i++) {
            twins[fan->items[i].corner] = NO_INDEX;
            array_push(job, list, fan->items[i].corner);
        }
    }
    return edges;
}

/* Chains the half-edges by their lower end, from `edges_at` through `twins`. */
static void chain_half_edges(job *job, const census *state) {
    const triangle_mesh *mesh = state->mesh;
    uint32_t *chain = state->links.twins, *heads = state->edges_at;
    for (uint32_t first = 0; first < 3 * mesh->triangle_count; first += 3) {
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t from = mesh->indices[first + k], to = mesh->indices[first + (k + 1) % 3];
            uint32_t *head = &heads[from < to ? from : to];
            chain[first + k] = *head;
            *head = first + k;
        }
        job_tick(job, first);
    }
}

/* Each half-edge is in one chain, so runs write to different places. */
static void pair_chains(job *job, void *context, size_t begin, size_t end) {
    const census *state = context;
    const uint32_t *indices = state->mesh->indices;
    half_edge_array fan = {0};
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        fan.count = 0;
        for (uint32_t corner = state->edges_at[vertex]; corner != NO_INDEX;
             corner = state->links.twins[corner]) {
            array_push(
                job, &fan,
                (half_edge){corner, indices[corner] ^ indices[corner_next(corner)] ^ vertex});
        }
        state->edges_at[vertex] =
            pair_half_edges(job, state, &state->faults[begin / RUN], vertex, &fan);
    }
    array_release(job, &fan);
}

/* ---- Vertices ---- */

static void skip_ends(vertex_star *stars, const triangle_mesh *mesh,
                      const index_array *half_edges) {
    for (size_t i = 0; i < half_edges->count; i++) {
        stars[mesh->indices[half_edges->items[i]]].corner = NO_INDEX;
        stars[mesh->indices[corner_next(half_edges->items[i])]].corner = NO_INDEX;
    }
}

static void join_corners(job *job, const census *state) {
    const triangle_mesh *mesh = state->mesh;
    uint32_t *component = state->component;
    for (uint32_t first = 0; first < 3 * mesh->triangle_count; first += 3) {
        const uint32_t *at = &mesh->indices[first];
        unite(component, unite(component, root_of(component, at[0]), at[1]), at[2]);
        job_tick(job, first);
    }
}

static void count_corners(job *job, const census *state) {
    for (uint32_t corner = 0; corner < 3 * state->mesh->triangle_count; corner++) {
        vertex_star *at = &state->stars[state->mesh->indices[corner]];
        *at = (vertex_star){corner, at->valence + 1};
        job_tick(job, corner);
    }
}

static void choose_starts(const census *state) {
    const connectivity *links = &state->links;
    for (size_t i = 0; i < links->rims.count; i++) {
        state->stars[state->mesh->indices[links->rims.items[i]]].corner = links->rims.items[i];
    }
    skip_ends(state->stars, state->mesh, &links->misoriented);
    skip_ends(state->stars, state->mesh, &links->crowded);
}

static void find_pinches(job *job, void *context, size_t begin, size_t end) {
    const census *state = context;
    for (size_t vertex = begin; vertex < end; vertex++) {
        vertex_star at = state->stars[vertex];
        if (at.valence == 0 || at.corner == NO_INDEX) continue;
        uint32_t walked = 0, corner = at.corner;
        do {
            walked++;
            corner = state->links.twins[corner_previous(corner)];
        } while (corner != NO_INDEX && corner != at.corner);
        if (walked != at.valence) array_push(job, &state->faults[begin / RUN].pinched, at.corner);
    }
}

/* Runs a task on all vertices, and adds the faults that it finds to the links. */
static void inspect_vertices(census *state, job_task task) {
    job *job = state->job;
    size_t runs = (state->mesh->vertex_count + RUN - 1) / RUN;
    state->faults = job_allocate_zeroed(job, runs, sizeof *state->faults);
    job_parallel(job, state->mesh->vertex_count, RUN, task, state);
    for (connectivity *found = state->faults; found < state->faults + runs; found++) {
        array_absorb(job, &state->links.rims, &found->rims);
        array_absorb(job, &state->links.misoriented, &found->misoriented);
        array_absorb(job, &state->links.crowded, &found->crowded);
        array_absorb(job, &state->links.pinched, &found->pinched);
    }
    job_release(job, state->faults);
}

/* Three passes that share nothing but the indices. */
static void read_triangles(job *job, void *context, size_t pass, size_t end) {
    static void (*const PASSES[])(struct job *, const census *) = {join_corners, chain_half_edges,
                                                                   count_corners};
    (void)end;
    PASSES[pass](job, context);
}

/* ---- Components ---- */

typedef ARRAY(component_tally) component_array;

/* Turns the forest into component numbers. A parent is never greater than its child. */
static component_array number_components(census *state, const vertex_star *stars) {
    const triangle_mesh *mesh = state->mesh;
    uint32_t *component = state->component;
    component_array tallies = {0};
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        if (stars[vertex].valence == 0) continue;
        if (component[vertex] == vertex || tallies.count == 0) {
            component[vertex] = (uint32_t)tallies.count;
            array_push(state->job, &tallies, (component_tally){0});
        } else {
            component[vertex] = component[component[vertex]];
        }
        tallies.items[component[vertex]].sixfold_euler +=
            6 - 6 * (int64_t)state->edges_at[vertex] + 2 * (int64_t)stars[vertex].valence;
    }
    return tallies;
}

static void count_loops(census *state, component_array *tallies) {
    const index_array *rims = &state->links.rims;
    const uint32_t *indices = state->mesh->indices;
    if (rims->count == 0 || tallies->count == 0) return;
    uint32_t *loop = singletons(state->job, state->mesh->vertex_count);
    for (size_t i = 0; i < rims->count; i++) {
        unite(loop, root_of(loop, indices[rims->items[i]]), indices[corner_next(rims->items[i])]);
    }
    bool *seen = job_allocate_zeroed(state->job, state->mesh->vertex_count, sizeof *seen);
    for (size_t i = 0; i < rims->count; i++) {
        uint32_t root = root_of(loop, indices[rims->items[i]]);
        tallies->items[state->component[root]].loops += !seen[root];
        seen[root] = true;
    }
    job_release(state->job, seen);
    job_release(state->job, loop);
}

static int larger_first(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first < second) - (first > second);
}

static isocert_topology sum_up(job *job, const component_array *tallies, bool manifold) {
    isocert_topology topology = {.components = tallies->count};
    if (manifold) topology.genus = job_allocate(job, tallies->count, sizeof *topology.genus);
    for (size_t i = 0; i < tallies->count; i++) {
        int64_t euler = tallies->items[i].sixfold_euler / 6, loops = tallies->items[i].loops;
        assert(!manifold || (euler + loops <= 2 && (euler + loops) % 2 == 0));
        topology.euler_characteristic += euler;
        topology.boundary_loops += (size_t)loops;
        if (manifold) topology.genus[i] = component_genus(tallies->items[i]);
    }
    if (manifold) qsort(topology.genus, tallies->count, sizeof *topology.genus, larger_first);
    return topology;
}

connectivity connectivity_build(job *job, const triangle_mesh *mesh) {
    if (mesh->triangle_count >= NO_INDEX / 3 || mesh->vertex_count >= NO_INDEX) {
        job_fail(job, ISOCERT_TRIANGLE_LIMIT, NULL, "The mesh is too large for 32-bit indices.");
    }
    census state = {.job = job, .mesh = mesh, .edges_at = unset_indices(job, mesh->vertex_count)};
    connectivity *links = &state.links;
    links->twins = job_allocate(job, 3 * mesh->triangle_count, sizeof *links->twins);
    state.stars = job_allocate_zeroed(job, mesh->vertex_count, sizeof *state.stars);
    state.component = singletons(job, mesh->vertex_count);
    job_parallel(job, 3, 1, read_triangles, &state);
    inspect_vertices(&state, pair_chains);
    choose_starts(&state);
    inspect_vertices(&state, find_pinches);
    links->manifold = links->misoriented.count + links->crowded.count + links->pinched.count == 0;

    component_array tallies = number_components(&state, state.stars);
    job_release(job, state.stars);
    count_loops(&state, &tallies);
    links->topology = sum_up(job, &tallies, links->manifold);
    links->tallies = tallies.items;
    links->components = state.component;
    job_release(job, state.edges_at);
    return state.links;
}

void connectivity_release(job *job, connectivity *links) {
    job_release(job, links->twins);
    job_release(job, links->components);
    job_release(job, links->tallies);
    links->twins = links->components = NULL;
    links->tallies = NULL;
    array_release(job, &links->rims);
    array_release(job, &links->misoriented);
    array_release(job, &links->crowded);
    array_release(job, &links->pinched);
}
