/* The tip of a cone is a kink inside one branch. Curvature grows without bound toward it, so a mesh
 * that followed the curvature would tangle there. It gets a fan round a pinned vertex instead,
 * which is found where the tangent planes meet, as in dual contouring. */
#include "generate/remesh/features.h"
#include "generate/remesh/project.h"

/* In tolerances: the least radius of a fan's rim, and the longest spoke that may be needed to reach
 * it. */
static const double RIM_RADIUS = 3, LONGEST_SPOKE = 40;
/* Normals at the ends of an edge are seldom further apart than this cosine on a smooth surface. */
static const double TURNED = 0.8;
/* The least determinant, for unit normals, of a tip; a crease has none. */
static const double POINTED = 2e-4;
/* Curvature times the distance from the tip is above this on a cone, and 0 on a pyramid. */
static const double CONICAL = 0.1;
/* How far a tangent plane may miss the tip, as a share of its vertex's cell. */
static const double MISS = 0.05;

/* Where one of those tests fails by this factor, the next vertices are not tried. */
static const double UNLIKE = 3;

/* The fan reaches at least so many times as far as the cut has fallen short of the tip. */
static const double CAP_DEPTH = 1.5;

/* A rim is drawn in by this factor while its spokes sag, as they do if a blend has begun; and its
 * edges are halved while they do. */
static const double RIM_SHRINKAGE = 0.75, SPOKE_SAG = 0.25, RIM_SAG = 0.8;
enum { FEWEST_SPOKES = 12, MOST_SPOKES = 96, RIM_STEPS = 8, CENTRING_TRIES = 3, RIM_TRIES = 13 };
enum { MOST_PLANES = 48 };

typedef struct {
    vec3 tip;
    vec3 outward; /* along the axis; its product with each normal is about 1 */
    uint32_t hub;
} cone;

static bool is_among_free_vertices(const surface *mesh, uint32_t number) {
    bool free = vertex_at(mesh, number)->kind == VERTEX_FREE;
    FOR_RING (edge, mesh, number)
        free &= vertex_at(mesh, edge_target(mesh, edge))->kind == VERTEX_FREE;
    return free;
}

static bool is_at_kink(const surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    if (!vertex->kinked || vertex->edge == NO_INDEX ||
        vertex->size > BLUNT_CELL * KINK_CELL * mesh->tolerance)
        return false;
    bool turned = false;
    FOR_RING (edge, mesh, number) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        turned |= vec3_dot(load_normal(vertex->normal), load_normal(other->normal)) < TURNED;
    }
    return turned && is_among_free_vertices(mesh, number);
}

/* Activates the free vertices nearest to one, by edges. */
static void gather_patch(surface *mesh, uint32_t start) {
    surface_activate(mesh, start);
    for (size_t index = 0; index < mesh->active.count; index++) {
        FOR_RING (edge, mesh, mesh->active.items[index]) {
            uint32_t other = edge_target(mesh, edge);
            if (mesh->active.count < MOST_PLANES && vertex_at(mesh, other)->kind == VERTEX_FREE)
                surface_activate(mesh, other);
        }
    }
}

static vec3 solved(const vec3 rows[3], vec3 wanted) {
    vec3 result;
    for (int axis = 0; axis < 3; axis++) {
        result.at[axis] = vec3_dot(wanted, vec3_cross(rows[(axis + 1) % 3], rows[(axis + 2) % 3]));
    }
    return vec3_scale(result, 1 / vec3_dot(rows[0], vec3_cross(rows[1], rows[2])));
}

/* The point on the tangent planes of all active vertices, by least squares, if there is one. Sets
 * `*is_unlike` if they are nothing like a cone's. */
static bool find_tip(const surface *mesh, cone *found, bool *is_unlike) {
    vec3 *tip = &found->tip, mean = {0};
    size_t count = mesh->active.count;
    const surface_vertex *first = vertex_at(mesh, mesh->active.items[0]);
    vec3 points[MOST_PLANES] = {0}, rows[3] = {0}, sums = {0};
    uint32_t branches[MOST_PLANES] = {0};
    sample samples[MOST_PLANES];
    for (size_t index = 0; index < count; index++) {
        points[index] = position_of(mesh, mesh->active.items[index]);
        branches[index] = face_branch(first->label);
    }
    field_sample(mesh->job, mesh->field, samples, points, branches, count, SAMPLE_HESSIAN);
    double heights[MOST_PLANES];
    for (size_t index = 0; index < count; index++) {
        vec3 normal = vec3_unit(samples[index].gradient);
        heights[index] = vec3_dot(normal, vec3_sub(points[index], first->position)) -
                         samples[index].value / vec3_length(samples[index].gradient);
        mean = vec3_step(mean, label_sign(first->label) / (double)count, normal);
        sums = vec3_step(sums, heights[index] / (double)count, normal);
        for (int axis = 0; axis < 3; axis++)
            rows[axis] = vec3_step(rows[axis], normal.at[axis] / (double)count, normal);
    }
    double determinant = vec3_dot(rows[0], vec3_cross(rows[1], rows[2]));
    *is_unlike = determinant < POINTED / UNLIKE;
    if (!(determinant > POINTED)) return false;
    vec3 offset = solved(rows, sums);
    found->outward = solved(rows, mean);
    size_t curved = 0;
    double worst = 0; /* the greatest miss, over the most that is allowed */
    for (size_t index = 0; index < count; index++) {
        const sample *at = &samples[index];
        double bend[6], distance = vec3_distance(vec3_sub(points[index], first->position), offset);
        hessian_along_surface(bend, at->hessian, vec3_unit(at->gradient));
        curved +=
            fabs(bend[XX] + bend[YY] + bend[ZZ]) * distance > CONICAL * vec3_length(at->gradient);
        double miss = vec3_dot(vec3_unit(samples[index].gradient), offset) - heights[index];
        if (isnan(miss)) return false;
        worst =
            greater(worst, fabs(miss) / (MISS * vertex_at(mesh, mesh->active.items[index])->size));
    }
    *is_unlike = worst > UNLIKE || UNLIKE * 2 * (double)curved < (double)count;
    if (worst >= 1 || 2 * curved < count) return false;
    *tip = vec3_add(first->position, offset);
    double value = 0; /* not zero if another face cuts the tip off */
    field_sample_solid(mesh->job, mesh->field, &value, tip, 1);
    return fabs(value) < MISS * first->size &&
           box3_holds(mesh->domain, box3_grow((box3){*tip, *tip}, mesh->tolerance));
}

/* The end of the cut: a cone is also seen from creases far from its tip. */
static uint32_t descend_to_tip(const surface *mesh, uint32_t number, vec3 tip) {
    for (uint32_t before = NO_INDEX; number != before;) {
        before = number;
        FOR_RING (edge, mesh, before) {
            uint32_t other = edge_target(mesh, edge);
            if (vec3_distance(position_of(mesh, other), tip) <
                vec3_distance(position_of(mesh, number), tip))
                number = other;
        }
    }
    return number;
}

static double sine_of(const cone *it) {
    return lesser(1 / vec3_length(it->outward), 1);
}

static bool belongs_to_fan(const surface *mesh, const cone *it, uint32_t number, double cap) {
    vec3 spoke = vec3_sub(position_of(mesh, number), it->tip);
    double length = vec3_length(spoke),
           radius = vec3_length(vec3_cross(spoke, vec3_unit(it->outward)));
    return length < cap ||
           (length < lesser(RIM_RADIUS / sine_of(it), LONGEST_SPOKE) * mesh->tolerance &&
            radius < CAP_DEPTH * sine_of(it) * length);
}

/* Merges into the hub a neighbour that is within `cap` of it, or on its cone and near the axis. */
static bool widen_fan(surface *mesh, const cone *it, double cap) {
    FOR_RING (edge, mesh, it->hub) {
        uint32_t other = edge_target(mesh, edge);
        if (belongs_to_fan(mesh, it, other, cap) && is_among_free_vertices(mesh, other) &&
            edge_collapse(mesh, edge, other, WELD)) {
            return true;
        }
    }
    return false;
}

static double rim_edge_length(const surface *mesh, uint32_t spoke) {
    return vec3_distance(position_of(mesh, edge_target(mesh, spoke)),
                         position_of(mesh, edge_apex(mesh, spoke)));
}

/* Splits and collapses the rim's edges until it has about so many. Returns how many it has. */
static unsigned fit_spokes(surface *mesh, uint32_t hub, double wanted) {
    for (;;) {
        uint32_t widest = vertex_at(mesh, hub)->edge, narrowest = widest;
        unsigned count = 0;
        FOR_RING (spoke, mesh, hub) {
            if (rim_edge_length(mesh, spoke) > rim_edge_length(mesh, widest)) widest = spoke;
            if (rim_edge_length(mesh, spoke) < rim_edge_length(mesh, narrowest)) narrowest = spoke;
            count++;
        }
        if (count < wanted) {
            edge_split(mesh, edge_next(widest));
        } else if (count < wanted + 1 ||
                   !edge_collapse(mesh, edge_next(narrowest), edge_target(mesh, narrowest), WELD)) {
            return count;
        }
    }
}

static unsigned double_spokes(surface *mesh, uint32_t hub, unsigned count) {
    for (uint32_t done = 0, spoke = vertex_at(mesh, hub)->edge; done < count; done++) {
        uint32_t next = edge_twin(mesh, edge_previous(spoke));
        edge_split(mesh, edge_next(spoke));
        spoke = next;
    }
    return 2 * count;
}

/* Spreads the rim's vertices evenly round a circle, turning them as little as may be. */
static void spread_rim(surface *mesh, const cone *it, vec3 centre, double radius, unsigned count) {
    vec3 axis = vec3_unit(it->outward);
    vec3 first =
        vec3_unit(vec3_cross(axis, fabs(axis.x) < 0.5 ? vec3_of(1, 0, 0) : vec3_of(0, 1, 0)));
    vec3 second = vec3_cross(axis, first);
    double step = 2 * M_PI / count, angle = 0, sines = 0, cosines = 0;
    FOR_RING (spoke, mesh, it->hub) {
        vec3 out = vec3_sub(position_of(mesh, edge_target(mesh, spoke)), it->tip);
        double x = vec3_dot(out, first), y = vec3_dot(out, second);
        cosines += x * cos(angle) + y * sin(angle);
        sines += y * cos(angle) - x * sin(angle);
        angle += step;
    }
    angle = atan2(sines, cosines);
    FOR_RING (spoke, mesh, it->hub) {
        vec3 out = vec3_step(vec3_scale(first, cos(angle)), sin(angle), second);
        projection move = {.vertex = edge_target(mesh, spoke),
                           .position = vec3_step(centre, radius, out),
                           .reach = 2 * radius};
        project_batch(mesh->job, mesh, &move, 1, RIM_STEPS);
        angle += step;
        if (!move.found) continue;
        vertex_at(mesh, move.vertex)->position = move.position;
        vertex_at(mesh, move.vertex)->loose = false;
    }
}

/* The most by which the surface is off the middles of the rim's edges, or of the spokes; in
 * tolerances over the sine of half the cone's angle, since near the tip distances are proved along
 * the axis. */
static double fan_sag(const surface *mesh, const cone *it, bool of_rim) {
    double most = 0;
    FOR_RING (spoke, mesh, it->hub) {
        vec3 other = of_rim ? position_of(mesh, edge_apex(mesh, spoke)) : it->tip;
        vec3 middle = vec3_mix(other, position_of(mesh, edge_target(mesh, spoke)), 0.5);
        uint32_t branch = face_branch(edge_label(mesh, spoke));
        sample at;
        field_sample(mesh->job, mesh->field, &at, &middle, &branch, 1, SAMPLE_GRADIENT);
        most = greater(most, fabs(at.value) / vec3_length(at.gradient));
    }
    return most / (sine_of(it) * mesh->tolerance);
}

/* The planes that found the tip may all be on one side of a cone that is not round. */
static void centre_axis(const surface *mesh, cone *it, unsigned count) {
    vec3 mean = vec3_of(0, 0, 0);
    FOR_RING (spoke, mesh, it->hub) {
        mean = vec3_step(mean, 1.0 / count,
                         vec3_unit(vec3_sub(position_of(mesh, edge_target(mesh, spoke)), it->tip)));
    }
    double sine = sqrt(greater(1 - vec3_square(mean), DBL_EPSILON));
    it->outward = vec3_scale(vec3_unit(mean), copysign(1 / sine, vec3_dot(mean, it->outward)));
}

/* The remesher would fight the fan's needles, so the rim is made fine enough here, and pinned. */
static void make_rim(surface *mesh, cone *it) {
    double distance = INFINITY, side = 0;
    FOR_RING (spoke, mesh, it->hub) {
        vec3 along = vec3_sub(position_of(mesh, edge_target(mesh, spoke)), it->tip);
        distance = lesser(distance, vec3_length(along));
        side += vec3_dot(along, it->outward);
    }
    double radius = 0;
    double wanted = greatest_of(FEWEST_SPOKES, M_PI * sqrt(distance / (RIM_SAG * mesh->tolerance)),
                                4 * M_PI * distance * sine_of(it) / mesh->max_edge);
    unsigned count = fit_spokes(mesh, it->hub, lesser(wanted, MOST_SPOKES));
    for (int tries = 0; tries < RIM_TRIES; tries++) {
        double sine = sine_of(it);
        radius = distance * sine;
        double depth = copysign(distance * sqrt(1 - sine * sine), side);
        spread_rim(mesh, it, vec3_step(it->tip, depth, vec3_unit(it->outward)), radius, count);
        if (tries < CENTRING_TRIES) {
            centre_axis(mesh, it, count);
        } else if (fan_sag(mesh, it, false) > SPOKE_SAG) {
            distance *= RIM_SHRINKAGE;
        } else if (fan_sag(mesh, it, true) > RIM_SAG && 2 * count <= MOST_SPOKES &&
                   tries + 1 < RIM_TRIES) {
            count = double_spokes(mesh, it->hub, count);
        } else {
            break;
        }
    }
    FOR_RING (spoke, mesh, it->hub) {
        surface_vertex *rim = vertex_at(mesh, edge_target(mesh, spoke));
        rim->kind = VERTEX_PINNED;
        rim->size = (float)(2 * M_PI * radius / count);
        *edge_twin_slot(mesh, spoke | 3) = true;
    }
}

static void make_fan(surface *mesh, const cone *it) {
    surface_vertex *vertex = vertex_at(mesh, it->hub);
    double cap = CAP_DEPTH * vec3_distance(vertex->position, it->tip) + vertex->size;
    vertex->position = it->tip;
    while (widen_fan(mesh, it, cap)) job_poll(mesh->job);
    vertex->kind = VERTEX_PINNED;
    vertex->normal[0] = vertex->normal[1] = vertex->normal[2] = 0;
}

void pin_tips(surface *mesh) {
    ARRAY(cone) cones = {0};
    bool *passed = job_allocate_zeroed(mesh->job, mesh->vertices.count, sizeof *passed);
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        job_tick(mesh->job, number);
        if (passed[number] || !is_at_kink(mesh, number)) continue;
        gather_patch(mesh, number);
        cone found;
        bool is_unlike = false, is_new = find_tip(mesh, &found, &is_unlike);
        FOR_RING (edge, mesh, number) passed[edge_target(mesh, edge)] |= is_unlike;
        for (size_t index = 0; is_new && index < cones.count; index++) {
            is_new = vec3_distance(cones.items[index].tip, found.tip) >
                     BLUNT_CELL * KINK_CELL * mesh->tolerance;
        }
        found.hub = is_new ? descend_to_tip(mesh, number, found.tip) : NO_INDEX;
        if (is_new && is_among_free_vertices(mesh, found.hub)) {
            make_fan(mesh, &found);
            array_push(mesh->job, &cones, found);
        }
        surface_rest(mesh);
    }
    job_release(mesh->job, passed);
    for (size_t index = 0; index < cones.count; index++) make_rim(mesh, &cones.items[index]);
    if (cones.count > 0) surface_activate_all(mesh);
    array_release(mesh->job, &cones);
}
