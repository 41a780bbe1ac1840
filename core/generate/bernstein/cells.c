#include "generate/bernstein/cells.h"

#include "generate/bernstein/singular.h"

enum {
    ROOT_BITS = 25, /* with MOST_ROOTS_ALONG, coordinates fit 30 bits */
    MOST_ROOTS_ALONG = 32,
    /* Open cells keep their forms for the next level while those take less than this. The others
     * are expanded from the formula again. */
    MOST_KEPT_COEFFICIENTS = 1 << 22,
};

/* The radius of the gradient's enclosure in a gentle cell, as a share of its length. */
static const double GENTLE_SPREAD = 1.5;
/* A cell's side as a share of its coordinates, below which doubles no longer tell it apart. */
static const double FINEST_SHARE = 0x1p-40;
/* A size that is a power of two of the domain's means that level, whatever the rounding. */
static const double SIZE_SLACK = 1 + 0x1p-10;
/* The budget can stop the subdivision this many times above the singular size. */
static const double EARLIEST_STOP = 4;

typedef struct {
    uint32_t cell;
    bernstein_form form; /* without patches if it was not kept */
} open_cell;

typedef ARRAY(open_cell) open_array;

typedef struct {
    job *job;
    polynomial *function;
    const subdivision_settings *settings;
    subdivision *cells;
    double size; /* of the level's cells */
    open_array open;
    size_t failed, kept;
    bernstein_form halves[3]; /* cut across z, then y, then x */
} divider;

void subdivision_split(job *job, subdivision *cells, uint32_t leaf) {
    octree *tree = &cells->tree;
    cell parent = tree->cells.items[leaf];
    cell_note note = cells->notes.items[leaf];
    tree->cells.items[leaf].state = CELL_SPLIT;
    tree->cells.items[leaf].children = (uint32_t)tree->cells.count;
    for (unsigned octant = 0; octant < 8; octant++) {
        cell child = parent;
        child.depth++;
        child.corner = grid_offset(parent.corner, octant, octree_side(tree, child.depth));
        array_push(job, &tree->cells, child);
        array_push(job, &cells->notes, note);
    }
}

static void plant_roots(divider *work) {
    octree *tree = &work->cells->tree;
    vec3 size = box3_size(tree->settings.domain);
    double longest = box3_longest_side(tree->settings.domain);
    double shortest = lesser(size.x, lesser(size.y, size.z));
    /* Roots are a power of two of the longest side, as the default sizes are. */
    work->size = longest / lesser(exp2(round(log2(longest / shortest))), MOST_ROOTS_ALONG);
    tree->root_bits = ROOT_BITS;
    for (int axis = 0; axis < 3; axis++) {
        tree->roots[axis] = (uint32_t)ceil(size.at[axis] / work->size / SIZE_SLACK);
        tree->grid_unit[axis] = 1.0 / octree_extent(tree, axis);
    }
    const box3 *domain = &tree->settings.domain;
    double finest = FINEST_SHARE * greater(vec3_length(domain->min), vec3_length(domain->max));
    work->cells->deepest_level = (unsigned)clamp(log2(work->size / finest), 1, ROOT_BITS - 1);
    for (uint32_t root = 0; root < tree->roots[0] * tree->roots[1] * tree->roots[2]; root++) {
        cell node = {.state = CELL_ACTIVE, .failed = true};
        for (uint32_t axis = 0, rest = root; axis < 3; rest /= tree->roots[axis], axis++) {
            node.corner.at[axis] = rest % tree->roots[axis] << tree->root_bits;
        }
        array_push(work->job, &tree->cells, node);
        array_push(work->job, &work->cells->notes, (cell_note){.star = NO_INDEX});
        array_push(work->job, &work->open, (open_cell){.cell = root});
    }
}

static int halvings_in(const subdivision_settings *settings, box3 box) {
    uint32_t most = 0, cursor = 0;
    for (const box_node *zone;
         settings->zones && (zone = box_tree_next(settings->zones, box, &cursor));) {
        if (settings->zone_halvings[zone->item] > most) most = settings->zone_halvings[zone->item];
    }
    return (int)most;
}

/* Whether the cell is a leaf. Notes the axis along which it is most clearly regular. */
static bool test_cell(const divider *work, cell *node, cell_note *note,
                      const bernstein_form *form) {
    if (interval_excludes_zero(form_range(form))) {
        *node = (cell){.corner = node->corner, .depth = node->depth, .state = CELL_EMPTY};
        return true;
    }
    double steepest = 0;
    interval3 gradient;
    for (int axis = 0; axis < 3; axis++) {
        interval slope = gradient.at[axis] = form_slope(form, axis);
        if (interval_mignitude(slope) <= steepest) continue;
        steepest = interval_mignitude(slope);
        *note = (cell_note){(uint8_t)axis, slope.high < 0, NO_INDEX};
    }
    /* A part of a regular cell is regular along the same axis. */
    node->failed &= !(steepest > 0);
    if (node->failed) return false;
    const subdivision_settings *settings = work->settings;
    int halvings = halvings_in(settings, form->box);
    if (work->size > SIZE_SLACK * ldexp(settings->smooth_size, -halvings)) return false;
    if (!settings->gentle || steepest == 0) return true;
    vec3 radius;
    gradient = interval3_scale(gradient, 1 / steepest);
    for (int axis = 0; axis < 3; axis++) radius.at[axis] = interval_width(gradient.at[axis]) / 2;
    /* Across a kink of a spline the gradient turns as much in a cell of any size. */
    if (form->patches.count > 1 && work->size < settings->singular_size) return true;
    return vec3_length(radius) <=
           ldexp(GENTLE_SPREAD, -halvings) * vec3_length(interval3_middle(gradient));
}

static bool field_shows_empty(const divider *work, box3 box) {
    box_array kept = {0};
    keep_boxes_with_zeros(work->job, work->cells->tree.field, &kept, &box, 1);
    bool empty = kept.count == 0;
    array_release(work->job, &kept);
    return empty;
}

/* `form` is NULL for a cell over too many patches. */
static void classify(divider *work, uint32_t index, bernstein_form *form) {
    octree *tree = &work->cells->tree;
    cell *node = &tree->cells.items[index];
    if (!form && field_shows_empty(work, octree_box(tree, node))) {
        node->state = CELL_EMPTY;
        node->failed = false;
        return;
    }
    if (form && form_is_worn(form)) polynomial_expand(form, work->function, form->box);
    if (form && test_cell(work, node, &work->cells->notes.items[index], form)) return;
    open_cell open = {.cell = index};
    if (form && work->kept < MOST_KEPT_COEFFICIENTS) {
        work->kept += form->coefficients.count;
        open.form = *form;
        *form = (bernstein_form){0};
    }
    work->failed += node->failed;
    array_push(work->job, &work->open, open);
}

/* Halves `form` across each axis from `axis` down; `first` is the lowest child in it. */
static void classify_children(divider *work, uint32_t first, bernstein_form *form, int axis) {
    if (axis < 0) {
        classify(work, first, form);
        return;
    }
    const octree *tree = &work->cells->tree;
    uint32_t upper = first + (1U << axis);
    double middle = octree_position(tree, tree->cells.items[upper].corner).at[axis];
    for (int side = 0; side < 2; side++) {
        if (form) {
            box3 half = form->box;
            (side ? &half.min : &half.max)->at[axis] = middle;
            form_restrict(work->job, &work->halves[axis], form, half);
        }
        classify_children(work, side ? upper : first, form ? &work->halves[axis] : NULL, axis - 1);
    }
}

static void release_level(job *job, open_array *level) {
    for (size_t index = 0; index < level->count; index++) {
        form_release(job, &level->items[index].form);
    }
    array_release(job, level);
}

static void split_level(divider *work) {
    octree *tree = &work->cells->tree;
    open_array level = work->open;
    work->open = (open_array){0};
    work->failed = work->kept = 0;
    work->size /= 2;
    tree->depth++;
    for (open_cell *open = level.items; open < level.items + level.count; open++) {
        if (tree->cells.items[open->cell].state == CELL_CONCEDED) continue;
        box3 box = octree_box(tree, &tree->cells.items[open->cell]);
        bool expandable = polynomial_patch_count(work->function, box) <= MOST_CELL_PATCHES;
        if (expandable && open->form.patches.count == 0) {
            polynomial_expand(&open->form, work->function, box);
        }
        subdivision_split(work->job, work->cells, open->cell);
        classify_children(work, tree->cells.items[open->cell].children,
                          open->form.patches.count ? &open->form : NULL, 2);
        form_release(work->job, &open->form);
        job_poll(work->job);
    }
    release_level(work->job, &level);
    job_check_triangles(work->job, (double)(work->open.count - work->failed));
}

static void concede_level(divider *work, size_t budget) {
    index_array failed = {0};
    for (size_t index = 0; index < work->open.count; index++) {
        uint32_t open = work->open.items[index].cell;
        if (work->cells->tree.cells.items[open].failed) array_push(work->job, &failed, open);
    }
    concede_singular_cells(work->job, work->cells, work->function, &failed, budget);
    array_release(work->job, &failed);
}

subdivision subdivide(job *job, polynomial *function, field *field,
                      const subdivision_settings *settings) {
    subdivision cells = {.tree = {.field = field, .settings = {.domain = settings->domain}}};
    divider work = {.job = job, .function = function, .settings = settings, .cells = &cells};
    plant_roots(&work);
    bool conceded = false;
    while (work.open.count > 0 && cells.tree.depth < cells.deepest_level) {
        split_level(&work);
        double sizes = work.size / (SIZE_SLACK * settings->singular_size);
        bool exhausted =
            settings->budget > 0 && work.failed > settings->budget && sizes <= EARLIEST_STOP;
        bool last = cells.tree.depth == cells.deepest_level;
        if (conceded || !(last || exhausted || sizes <= 1)) continue;
        concede_level(&work, last || exhausted ? 0 : settings->budget);
        conceded = true;
    }
    release_level(job, &work.open);
    for (int axis = 0; axis < 3; axis++) form_release(job, &work.halves[axis]);
    return cells;
}

void subdivision_release(job *job, subdivision *cells) {
    octree_release(job, &cells->tree);
    array_release(job, &cells->notes);
    array_release(job, &cells->stars);
}
