#include "run/keep.h"

#include <string.h>

#include "base/error.h"
#include "run/measure.h"
#include "trusted/certificate/issue.h"
#include "trusted/mesh/box_tree.h"
#include "trusted/mesh/connectivity.h"

typedef struct {
    bool seen, open;
    vec3 point;    /* inside its first triangle */
    double area;   /* twice over */
    double volume; /* signed: a cavity's is negative */
    uint32_t body; /* the component that it is a cavity of; otherwise itself */
    int winding;   /* round the cavity that is being placed */
} component;

typedef struct {
    const triangle_mesh *mesh;
    connectivity links;
    component *items;
    size_t count;
} keep_survey;

isocert_code keep_check(const isocert_settings *settings, isocert_error *error) {
    if (settings->keep == ISOCERT_KEEP_ALL) return ISOCERT_OK;
    bool by_volume = settings->keep == ISOCERT_KEEP_VOLUME && settings->keep_volume > 0;
    if (settings->keep != ISOCERT_KEEP_LARGEST && !by_volume) {
        return refuse_argument(error, "keep", "keep must be all, largest, or a positive volume.");
    }
    if (!settings->planar) return ISOCERT_OK;
    return refuse_argument(error, "keep", "keep is for surfaces. Leave it out for a plane curve.");
}

static component *component_at(const keep_survey *survey, size_t corner) {
    return &survey->items[survey->links.components[survey->mesh->indices[corner]]];
}

static keep_survey survey_components(job *job, const triangle_mesh *mesh) {
    /* Uneven, so that a ray from the point is unlikely to meet an edge of a symmetric mesh. */
    static const double ALONG_AB = 0.2871, ALONG_AC = 0.3719;
    keep_survey survey = {.mesh = mesh, .links = connectivity_build(job, mesh)};
    survey.count = survey.links.topology.components;
    survey.items = job_allocate_zeroed(job, survey.count, sizeof *survey.items);
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner += 3) {
        component *own = component_at(&survey, corner);
        vec3 a = corner_position(mesh, corner);
        vec3 ab = vec3_sub(corner_position(mesh, corner + 1), a);
        vec3 ac = vec3_sub(corner_position(mesh, corner + 2), a), normal = vec3_cross(ab, ac);
        for (int axis = 0; axis < 3 && !own->seen; axis++) {
            own->point.at[axis] = a.at[axis] + ALONG_AB * ab.at[axis] + ALONG_AC * ac.at[axis];
        }
        own->seen = true;
        own->body = (uint32_t)(own - survey.items);
        own->area += vec3_length(normal);
        own->volume += vec3_dot(vec3_sub(a, own->point), normal) / 6;
        job_tick(job, corner / 3);
    }
    for (size_t index = 0; index < survey.links.rims.count; index++) {
        component_at(&survey, survey.links.rims.items[index])->open = true;
    }
    return survey;
}

/* 1 if the ray from `start` along x leaves through the triangle, -1 if it enters, or else 0. */
static int ray_crossing(const triangle_mesh *mesh, size_t triangle, vec3 start) {
    vec3 to[3];
    for (size_t k = 0; k < 3; k++) to[k] = vec3_sub(corner_position(mesh, 3 * triangle + k), start);
    int turns = 0;
    for (size_t k = 0; k < 3; k++) turns += vec3_cross(to[k], to[(k + 1) % 3]).x > 0 ? 1 : -1;
    return vec3_dot(to[0], vec3_cross(to[1], to[2])) * turns > 0 ? turns / 3 : 0;
}

/* A cavity's body is the smallest closed component round it. */
static void place_cavity(job *job, keep_survey *survey, component *cavity,
                         const box_tree *triangles, index_array *met) {
    box3 ray = {cavity->point, cavity->point};
    ray.max.x = INFINITY;
    box_tree_find(job, met, triangles, ray);
    for (size_t index = 0; index < met->count; index++) {
        size_t triangle = met->items[index];
        component_at(survey, 3 * triangle)->winding +=
            ray_crossing(survey->mesh, triangle, cavity->point);
    }
    double least = INFINITY;
    for (size_t index = 0; index < met->count; index++) {
        component *other = component_at(survey, 3 * (size_t)met->items[index]);
        if (other->winding > 0 && !other->open && other->volume > 0 && other->volume < least) {
            least = other->volume;
            cavity->body = other->body;
        }
        other->winding = 0;
    }
}

static bool is_cavity(const component *it) {
    return !it->open && it->volume < 0;
}

static void place_cavities(job *job, keep_survey *survey) {
    bool any = false;
    for (size_t index = 0; index < survey->count; index++) any |= is_cavity(&survey->items[index]);
    if (!any) return;
    size_t count = survey->mesh->triangle_count;
    box3 *boxes = job_allocate(job, count, sizeof *boxes);
    for (size_t index = 0; index < count; index++) boxes[index] = triangle_box(survey->mesh, index);
    box_tree triangles = box_tree_build(job, boxes, count);
    job_release(job, boxes);
    index_array met = {0};
    for (component *it = survey->items; it < survey->items + survey->count; it++) {
        if (!is_cavity(it)) continue;
        place_cavity(job, survey, it, &triangles, &met);
        job_poll(job);
    }
    array_release(job, &met);
    box_tree_release(job, &triangles);
}

/* By the volume inside it; by area if some component is open, and so has none. */
static const component *largest_body(const keep_survey *survey) {
    bool by_area = survey->links.rims.count > 0;
    const component *best = NULL;
    for (size_t index = 0; index < survey->count; index++) {
        const component *it = &survey->items[index];
        if (it->body != index) continue;
        if (!best || (by_area ? it->area > best->area : fabs(it->volume) > fabs(best->volume))) {
            best = it;
        }
    }
    return best;
}

/* For each vertex, whether it stays. */
static bool *choose_vertices(job *job, const isocert_settings *settings, draft *draft,
                             const triangle_mesh *mesh) {
    keep_survey survey = survey_components(job, mesh);
    place_cavities(job, &survey);
    const component *largest = largest_body(&survey);
    bool by_volume = settings->keep == ISOCERT_KEEP_VOLUME;
    if (by_volume && survey.links.rims.count > 0) {
        draft_warn(job, draft,
                   "An open component has no volume, so keep does not drop it. Set cap to close "
                   "the surface along the bounds.");
    } else if (by_volume && fabs(largest->volume) < settings->keep_volume) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "keep",
                 "keep would leave nothing: the largest component has a volume of about %.4g.",
                 fabs(largest->volume));
    }
    bool *kept = job_allocate_zeroed(job, mesh->vertex_count, sizeof *kept);
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        const component *body = &survey.items[component_at(&survey, corner)->body];
        kept[mesh->indices[corner]] =
            by_volume ? body->open || fabs(body->volume) >= settings->keep_volume : body == largest;
    }
    job_release(job, survey.items);
    job_release(job, survey.links.topology.genus);
    connectivity_release(job, &survey.links);
    return kept;
}

/* Closes up the normals and flags, while the indices are still the old ones. */
static void drop_attributes(isocert_geometry *geometry, const bool *kept) {
    for (size_t from = 0, to = 0; from < geometry->vertex_count; from++) {
        if (!kept[from]) continue;
        memmove(&geometry->normals[3 * to++], &geometry->normals[3 * from], 3 * sizeof(float));
    }
    size_t read = 0, written = 0;
    for (size_t from = 0, to = 0; from < geometry->triangle_count; from++) {
        bool stays = kept[geometry->indices[3 * from]];
        for (; read < geometry->split_normal_count; read++) {
            isocert_split_normal split = geometry->split_normals[read];
            if (split.corner / 3 != from) break;
            split.corner -= (uint32_t)(3 * (from - to));
            if (stays) geometry->split_normals[written++] = split;
        }
        if (stays) geometry->triangle_flags[to++] = geometry->triangle_flags[from];
    }
    geometry->split_normal_count = written;
}

void keep_apply(job *job, const isocert_settings *settings, draft *draft, isocert_result *result) {
    isocert_geometry *geometry = &result->geometry;
    isocert_certificate *certificate = &result->certificate;
    if (settings->keep == ISOCERT_KEEP_ALL || geometry->triangle_count == 0) return;
    triangle_mesh mesh = draft->mesh;
    bool *kept = choose_vertices(job, settings, draft, &mesh);
    drop_attributes(geometry, kept);
    if (!certificate_drop(job, certificate, &mesh, kept)) {
        job_fail(job, ISOCERT_METHOD_FAILED, "keep", "The components could not be told apart.");
    }
    job_release(job, kept);
    geometry->vertex_count = mesh.vertex_count;
    geometry->triangle_count = mesh.triangle_count;

    const isocert_topology *topology = &certificate->topology;
    isocert_measures measures =
        mesh_measure(job, &mesh, topology->genus && topology->boundary_loops == 0);
    memcpy(measures.sha256, certificate->measures.sha256, sizeof measures.sha256);
    certificate->measures = measures;
    if (certificate->dropped_components == 0) return;
    certificate->keep = settings->keep;
    certificate->keep_volume = settings->keep_volume;
    draft_warn(job, draft,
               "keep dropped %zu of %zu components. The certificate speaks only of those that are "
               "left: the surface has more.",
               certificate->dropped_components,
               certificate->dropped_components + topology->components);
}
