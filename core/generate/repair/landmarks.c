/* Landmarks: the vertices, centres and long edges of the open triangles, which edits hand from
 * triangle to triangle. So the error of many edits together is measured against the surface, and
 * does not add up. Landmarks do not see a sheet that grows, so new edges are also held to the
 * triangles as they first were. */
#include "generate/repair/editor.h"
#include "trusted/mesh/locator.h"
#include "trusted/mesh/nearest.h"

enum { SAMPLE_BATCH = 256 };

/* In tolerances: the step over which the slope of F is sampled, less than any gap that matters. */
static const double SLOPE_STEP = 1e-3;

/* In tolerances: a gap or wall thinner than this lessens the leeway in proportion, since a triangle
 * is proved only well on its own side of the middle. Below the least, the place is a *narrow*: it
 * is given up. */
static const double THIN_GAP = 2.5, LEAST_LEEWAY = 0.5;

/* An edge of so many tolerances may have an error of its own, as along a curved crease. Its
 * landmark is this share of the way to the triangle's centre, so as to be on the triangle's face.
 */
static const double LONG_EDGE = 6, EDGE_INSET = 0.2;

/* In tolerances: the step between the landmarks of an unproved edge that is sharp. */
static const double FOLD_STEP = 1;
enum { MOST_FOLD_MARKS = 32 };

/* The normal of a triangle flatter than this says little of the surface's. */
static const double TELLING_QUALITY = 0.2;

static void add_landmark(plain_editor *editor, uint32_t triangle, vec3 position, vec3 normal) {
    landmark added = {position,
                      {(float)normal.x, (float)normal.y, (float)normal.z},
                      1,
                      editor->first_landmark[triangle]};
    editor->first_landmark[triangle] = (uint32_t)editor->landmarks.count;
    array_push(editor->mesh->job, &editor->landmarks, added);
}

static vec3 landmark_normal(const landmark *mark) {
    return vec3_of(mark->normal[0], mark->normal[1], mark->normal[2]);
}

/* For the landmarks that have a normal: one step of Newton's method along it. Across a gap F is a
 * tent, so its value on the far slope tells the gap's width. */
static void project_run(job *job, void *context, size_t begin, size_t end) {
    enum { SAMPLES = 4 };
    const double offsets[SAMPLES] = {0, -SLOPE_STEP, THIN_GAP, -THIN_GAP};
    plain_editor *editor = context;
    const plan *plan = editor->mesh->plan;
    double values[SAMPLES * SAMPLE_BATCH];
    vec3 points[SAMPLES * SAMPLE_BATCH];
    landmark *marks[SAMPLE_BATCH];
    size_t count = 0;
    for (landmark *mark = &editor->landmarks.items[begin]; mark < &editor->landmarks.items[end];
         mark++) {
        if (vec3_square(landmark_normal(mark)) == 0) continue;
        for (size_t k = 0; k < SAMPLES; k++) {
            points[SAMPLES * count + k] =
                vec3_step(mark->position, offsets[k] * plan->tolerance, landmark_normal(mark));
        }
        marks[count++] = mark;
    }
    if (count > 0) field_sample_solid(job, plan->field, values, points, SAMPLES * count);
    for (size_t index = 0; index < count; index++) {
        const double *own = &values[SAMPLES * index];
        double slope = (own[0] - own[1]) / SLOPE_STEP, height = own[0] / slope;
        if (!(fabs(height) <= 1)) continue;
        landmark *mark = marks[index];
        mark->position =
            vec3_step(mark->position, -height * plan->tolerance, landmark_normal(mark));
        double gap = THIN_GAP + lesser(own[2], -own[3]) / slope;
        mark->leeway = (float)clamp(gap / THIN_GAP, 0, 1);
    }
}

/* Whether the triangle across this corner's edge faces the other way. */
static bool is_fold(const plain_editor *editor, uint32_t corner) {
    triangle_mesh view = plain_view(editor->mesh);
    uint32_t across = editor->first_corner[view.indices[corner_next(corner)]];
    while (across != NO_INDEX && view.indices[corner_next(across)] != view.indices[corner]) {
        across = editor->next_corner[across];
    }
    if (across == NO_INDEX) return false;
    vec3 own[3], other[3];
    triangle_corners(own, &view, corner / 3);
    triangle_corners(other, &view, across / 3);
    return vec3_dot(triangle_normal(own[0], own[1], own[2]),
                    triangle_normal(other[0], other[1], other[2])) <= 0;
}

/* Where a slit or a foil ends on another face, that face holds its vertices, and nothing else would
 * hold its rim. */
static void mark_fold(plain_editor *editor, uint32_t corner) {
    triangle_mesh view = plain_view(editor->mesh);
    vec3 from = corner_position(&view, corner), to = corner_position(&view, corner_next(corner));
    double steps = vec3_distance(from, to) / (FOLD_STEP * editor->mesh->plan->tolerance);
    int count = (int)lesser(steps, MOST_FOLD_MARKS);
    if (count == 0 || view.indices[corner] > view.indices[corner_next(corner)] ||
        !is_fold(editor, corner)) {
        return;
    }
    for (int k = 1; k <= count; k++) {
        add_landmark(editor, corner / 3, vec3_mix(from, to, k / (count + 1.0)), vec3_of(0, 0, 0));
    }
}

static void remember_obstacles(plain_editor *editor) {
    job *job = editor->mesh->job;
    const index_array *triangles = &editor->obstacle_triangles;
    triangle_mesh view = plain_view(editor->mesh);
    editor->former_corners = job_allocate(job, triangles->count, 3 * sizeof(vec3));
    box3 *boxes = job_allocate(job, triangles->count, sizeof *boxes);
    for (size_t index = 0; index < triangles->count; index++) {
        triangle_corners(editor->former_corners + 3 * index, &view, triangles->items[index]);
        boxes[index] = triangle_box(&view, triangles->items[index]);
    }
    editor->former = box_tree_build(job, boxes, triangles->count);
    job_release(job, boxes);
}

void editor_place_landmarks(plain_editor *editor) {
    remember_obstacles(editor);
    const plain_mesh *mesh = editor->mesh;
    const vec3 none = vec3_of(0, 0, 0);
    triangle_mesh view = plain_view(mesh);
    for (uint32_t triangle = 0; triangle < view.triangle_count; triangle++) {
        if (!mesh->notes.items[triangle].open) continue;
        vec3 corners[3];
        triangle_corners(corners, &view, triangle);
        bool telling =
            mesh->notes.items[triangle].proved && triangle_quality(corners) > TELLING_QUALITY;
        vec3 centre = triangle_centroid(corners);
        vec3 normal =
            telling ? vec3_unit(triangle_normal(corners[0], corners[1], corners[2])) : none;
        add_landmark(editor, triangle, centre, normal);
        for (int k = 0; k < 3 && telling; k++) {
            vec3 from = corners[k], to = corners[(k + 1) % 3];
            if (vec3_distance(from, to) < LONG_EDGE * mesh->plan->tolerance) continue;
            add_landmark(editor, triangle, vec3_mix(vec3_mix(from, to, 0.5), centre, EDGE_INSET),
                         normal);
        }
        for (uint32_t corner = 3 * triangle; corner < 3 * triangle + 3; corner++) {
            uint32_t vertex = view.indices[corner];
            if (!mesh->notes.items[triangle].proved) mark_fold(editor, corner);
            if (editor->first_corner[vertex] == corner)
                add_landmark(editor, triangle, view.positions[vertex], none);
        }
    }
    job_parallel(mesh->job, editor->landmarks.count, SAMPLE_BATCH, project_run, editor);
    for (uint32_t triangle = 0; triangle < view.triangle_count; triangle++) {
        for (uint32_t at = editor->first_landmark[triangle]; at != NO_INDEX;
             at = editor->landmarks.items[at].next) {
            if (editor->landmarks.items[at].leeway >= LEAST_LEEWAY) continue;
            editor->landmarks.items[at].leeway = (float)LEAST_LEEWAY;
            array_push(mesh->job, &editor->narrows, triangle_box(&view, triangle));
        }
    }
}

static bool is_within(const vec3 corners[3], vec3 point, double distance) {
    return vec3_square(vec3_sub(triangle_nearest_point(corners, point), point)) <=
           distance * distance;
}

static bool was_near_mesh(const plain_editor *editor, vec3 point, double distance) {
    box3 around = box3_grow(box3_of_point(point), distance);
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&editor->former, around, &cursor));) {
        if (is_within(editor->former_corners + 3 * (size_t)leaf->item, point, distance))
            return true;
    }
    return false;
}

/* A collapse may cut across a bay in the rim of a slit, or swing a wall out into a fin. Toward its
 * far end, a new edge is near the old one anyway. */
static bool stays_near_mesh(const plain_editor *editor, const vertex_edit *edit, double distance) {
    enum { MOST_SAMPLES = 24 };
    double move = vec3_distance(editor->mesh->positions.items[edit->vertex], edit->position);
    if (edit->target == edit->vertex || move <= distance) return true;
    for (size_t index = 0; index < edit->count; index++) {
        vec3 end = vec3_mix(edit->position, edit->corners[index][1], 1 - distance / move);
        int count = (int)lesser(vec3_distance(edit->position, end) / distance, MOST_SAMPLES);
        for (int k = 1; k <= count; k++) {
            if (!was_near_mesh(editor, vec3_mix(edit->position, end, k / (count + 1.0)), distance))
                return false;
        }
    }
    return true;
}

bool edit_keeps_landmarks(plain_editor *editor, const vertex_edit *edit, double distance,
                          double cosine) {
    vec3 normals[MOST_RING];
    for (size_t index = 0; index < edit->count; index++) {
        const vec3 *corners = edit->corners[index];
        normals[index] = vec3_unit(triangle_normal(corners[0], corners[1], corners[2]));
    }
    editor->carriers.count = 0;
    size_t index = 0; /* the triangle that suited the last landmark is tried first */
    for (size_t slot = 0; slot < edit->ring->count; slot++) {
        for (uint32_t at = editor->first_landmark[edit->ring->corners[slot] / 3]; at != NO_INDEX;
             at = editor->landmarks.items[at].next) {
            const landmark *mark = &editor->landmarks.items[at];
            vec3 normal = landmark_normal(mark);
            size_t tried = 0;
            while (tried < edit->count &&
                   !(vec3_dot(normal, normals[index]) >= cosine * vec3_square(normal) &&
                     is_within(edit->corners[index], mark->position, distance * mark->leeway))) {
                index = (index + 1) % edit->count;
                tried++;
            }
            if (tried == edit->count) return false;
            array_push(editor->mesh->job, &editor->carriers,
                       edit->ring->corners[edit->slots[index]] / 3);
        }
    }
    return stays_near_mesh(editor, edit, distance);
}

uint32_t editor_triangle_near(const plain_editor *editor, vec3 point, double distance) {
    triangle_mesh view = plain_view(editor->mesh);
    box3 around = box3_grow(box3_of_point(point), distance);
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&editor->obstacles, around, &cursor));) {
        vec3 corners[3];
        triangle_corners(corners, &view, leaf->item);
        if (!editor->mesh->notes.items[leaf->item].removed && is_within(corners, point, distance))
            return leaf->item;
    }
    return NO_INDEX;
}

/* The four triangles of the tetrahedron that the ring is part of. False if it is none. */
static bool find_tetrahedron(const plain_editor *editor, uint32_t triangles[4],
                             const vertex_ring *ring) {
    if (ring->count != 3 || ring->neighbour_count != 3) return false;
    for (int k = 0; k < 3; k++) triangles[k] = ring->corners[k] / 3;
    vertex_ring other;
    for (int k = 0; k < 3; k++) {
        if (!editor_ring(editor, &other, ring->neighbours[k]) || other.count != 3 ||
            other.neighbour_count != 3)
            return false;
    }
    for (int k = 0; k < 3; k++) {
        uint32_t triangle = other.corners[k] / 3;
        if (triangle != triangles[0] && triangle != triangles[1] && triangle != triangles[2])
            triangles[3] = triangle;
    }
    return true;
}

bool editor_drop_crumb(plain_editor *editor, const vertex_ring *ring, double distance) {
    uint32_t triangles[4] = {0};
    if (!find_tetrahedron(editor, triangles, ring)) return false;
    triangle_note *notes = editor->mesh->notes.items;
    landmark *marks = editor->landmarks.items;
    bool droppable = true;
    for (int k = 0; k < 4; k++) notes[triangles[k]].removed = true;
    for (int k = 0; k < 4; k++) {
        droppable &= !notes[triangles[k]].proved;
        for (uint32_t at = editor->first_landmark[triangles[k]]; droppable && at != NO_INDEX;
             at = marks[at].next) {
            droppable = editor_triangle_near(editor, marks[at].position, distance) != NO_INDEX;
        }
    }
    for (int k = 0; k < 4 && droppable; k++) {
        for (uint32_t at = editor->first_landmark[triangles[k]], next = 0; at != NO_INDEX;
             at = next) {
            uint32_t *first =
                &editor->first_landmark[editor_triangle_near(editor, marks[at].position, distance)];
            next = marks[at].next;
            marks[at].next = *first;
            *first = at;
        }
    }
    for (int k = 0; k < 4; k++) notes[triangles[k]].removed = droppable;
    return droppable;
}
