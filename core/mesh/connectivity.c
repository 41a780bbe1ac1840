#include "mesh/connectivity.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    job *job;
    const triangle_mesh *mesh;
    connectivity links;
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

/* The half-edges from one vertex to one higher vertex. */
typedef struct {
    uint32_t count;
    uint32_t corner_sum; /* exclusive or: with two, each gives the other */
} edge_tally;

typedef struct {
    uint32_t corner, far_end;
} half_edge;

typedef ARRAY(half_edge) half_edge_array;

static void pair_half_edges(census *state, uint32_t vertex, const half_edge_array *fan,
                            edge_tally *tallies) {
    const uint32_t *indices = state->mesh->indices;
    connectivity *links = &state->links;
    for (size_t i = 0; i < fan->count; i++) {
        half_edge edge = fan->items[i];
        edge_tally tally = tallies[edge.far_end];
        uint32_t other = tally.corner_sum ^ edge.corner;
        links->twins[edge.corner] = NO_INDEX;
        if (tally.count == 2 && indices[other] != indices[edge.corner]) {
            links->twins[edge.corner] = other;
        } else if (tally.count > 2 || edge.far_end == vertex) {
            array_push(state->job, &links->crowded, edge.corner);
        } else if (tally.count == 2) {
            array_push(state->job, &links->misoriented, edge.corner);
        } else {
            array_push(state->job, &links->rims, edge.corner);
        }
    }
    uint32_t edges = 0;
    for (size_t i = 0; i < fan->count; i++) {
        edge_tally *tally = &tallies[fan->items[i].far_end];
        edges += tally->count != 0;
        *tally = (edge_tally){0};
    }
    state->edges_at[vertex] = edges;
}

/* Chains the half-edges by their lower end, through `twins`, then pairs each chain. */
static void find_twins(census *state) {
    job *job = state->job;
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
    edge_tally *tallies = job_allocate_zeroed(job, mesh->vertex_count, sizeof *tallies);
    half_edge_array fan = {0};
    for (uint32_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        fan.count = 0;
        for (uint32_t corner = heads[vertex]; corner != NO_INDEX; corner = chain[corner]) {
            uint32_t far_end = mesh->indices[corner] ^ mesh->indices[corner_next(corner)] ^ vertex;
            tallies[far_end].count++;
            tallies[far_end].corner_sum ^= corner;
            array_push(job, &fan, (half_edge){corner, far_end});
        }
        pair_half_edges(state, vertex, &fan, tallies);
        job_tick(job, vertex);
    }
    array_release(job, &fan);
    job_release(job, tallies);
}

/* ---- Vertices ---- */

typedef struct {
    uint32_t corner;  /* where a walk round the vertex starts; NO_INDEX for no walk */
    uint32_t valence; /* its corners */
} star;

static void skip_ends(star *stars, const triangle_mesh *mesh, const index_array *half_edges) {
    for (size_t i = 0; i < half_edges->count; i++) {
        stars[mesh->indices[half_edges->items[i]]].corner = NO_INDEX;
        stars[mesh->indices[corner_next(half_edges->items[i])]].corner = NO_INDEX;
    }
}

static star *find_stars(census *state) {
    const triangle_mesh *mesh = state->mesh;
    const connectivity *links = &state->links;
    star *stars = job_allocate_zeroed(state->job, mesh->vertex_count, sizeof *stars);
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        star *at = &stars[mesh->indices[corner]];
        *at = (star){corner, at->valence + 1};
    }
    for (size_t i = 0; i < links->rims.count; i++) {
        stars[mesh->indices[links->rims.items[i]]].corner = links->rims.items[i];
    }
    skip_ends(stars, mesh, &links->misoriented);
    skip_ends(stars, mesh, &links->crowded);
    return stars;
}

static void find_pinches(census *state, const star *stars) {
    connectivity *links = &state->links;
    for (size_t vertex = 0; vertex < state->mesh->vertex_count; vertex++) {
        star at = stars[vertex];
        if (at.valence == 0 || at.corner == NO_INDEX) continue;
        uint32_t walked = 0, corner = at.corner;
        do {
            walked++;
            corner = links->twins[corner_previous(corner)];
        } while (corner != NO_INDEX && corner != at.corner);
        if (walked != at.valence) array_push(state->job, &links->pinched, at.corner);
        job_tick(state->job, vertex);
    }
}

/* ---- Components ---- */

typedef struct {
    int64_t sixfold_euler; /* a triangle counts as a third at each of its corners */
    int64_t loops;
} component_tally;

typedef ARRAY(component_tally) component_array;

/* Turns the forest into component numbers. A parent is never greater than its child. */
static component_array number_components(census *state, const star *stars) {
    const triangle_mesh *mesh = state->mesh;
    uint32_t *component = state->component;
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        const uint32_t *corners = &mesh->indices[3 * triangle];
        unite(component, unite(component, root_of(component, corners[0]), corners[1]), corners[2]);
        job_tick(state->job, triangle);
    }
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
        topology.euler_characteristic += euler;
        topology.boundary_loops += (size_t)loops;
        if (manifold) topology.genus[i] = (2 - euler - loops) / 2;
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
    find_twins(&state);
    star *stars = find_stars(&state);
    find_pinches(&state, stars);
    links->manifold = links->misoriented.count + links->crowded.count + links->pinched.count == 0;

    state.component = singletons(job, mesh->vertex_count);
    component_array tallies = number_components(&state, stars);
    job_release(job, stars);
    count_loops(&state, &tallies);
    links->topology = sum_up(job, &tallies, links->manifold);
    array_release(job, &tallies);
    links->components = state.component;
    job_release(job, state.edges_at);
    return state.links;
}

void connectivity_release(job *job, connectivity *links) {
    job_release(job, links->twins);
    job_release(job, links->components);
    links->twins = links->components = NULL;
    array_release(job, &links->rims);
    array_release(job, &links->misoriented);
    array_release(job, &links->crowded);
    array_release(job, &links->pinched);
}
