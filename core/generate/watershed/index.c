/* The index of the gradient V on a box, as in the paper's appendix:
 *
 *     index(V on B) = 1 - index(the tangential part of V, where V points into B)
 *
 * With B's edges and corners rounded off, the last term is a sum over all of B's faces, edges and
 * corners. Each is subdivided until V points inward on the whole of a piece, or the piece has no
 * zero that counts; the same formula then gives the piece's index, one dimension down. */
#include "generate/watershed/morse.h"

enum { MOST_ENCLOSURES = 20000, MOST_DEPTH = 60, FACE_CODES = 27 };

/* Off centre, since a symmetric function has its tangential zeros in the middle of a face. */
static const double CUT_SHARE = 0.4813;

typedef struct {
    job *job;
    field *field;
    size_t enclosures;
    bool undecided;
} counting;

typedef struct {
    box3 box;
    unsigned axes; /* bit k: it extends along axis k */
    int inward[3]; /* the sign of each component that points into the parent; 0: no condition */
} box_patch;

static int index_on(counting *work, box3 box, unsigned axes);

static int longest_axis(box_patch part) {
    vec3 size = box3_size(part.box);
    int longest = 0;
    for (int axis = 1; axis < 3; axis++) {
        if (size.at[axis] > size.at[longest]) longest = axis;
    }
    return longest;
}

static int inward_index(counting *work, box_patch part, int depth) {
    work->undecided |= depth > MOST_DEPTH || work->enclosures > MOST_ENCLOSURES;
    if (work->undecided) return 0;
    job_tick(work->job, 64 * work->enclosures++ + 63);
    model found;
    field_model(work->job, work->field, &found, &(model_query){part.box, box3_centre(part.box), 0},
                1);
    bool inward = found.regularity <= REGULARITY_LIPSCHITZ;
    for (int axis = 0; axis < 3 && found.regularity <= REGULARITY_LIPSCHITZ; axis++) {
        interval slope = found.gradient.at[axis];
        int sign = (slope.low > 0) - (slope.high < 0);
        if (part.axes >> axis & 1 ? sign != 0 : sign * part.inward[axis] < 0) return 0;
        inward &= part.inward[axis] == 0 || sign != 0;
    }
    if (inward) return index_on(work, part.box, part.axes);
    if (part.axes == 0) return inward_index(work, part, MOST_DEPTH + 1);
    int axis = longest_axis(part);
    box_patch lower = part, upper = part;
    lower.box.max.at[axis] = upper.box.min.at[axis] =
        vec3_mix(part.box.min, part.box.max, CUT_SHARE).at[axis];
    int index = inward_index(work, lower, depth + 1);
    return index + inward_index(work, upper, depth + 1);
}

/* Of the components along `axes`, on a box that is flat along the others. */
static int index_on(counting *work, box3 box, unsigned axes) {
    int index = 1;
    /* A digit an axis: 0 keeps it, 1 takes its lower end and 2 its upper one. */
    for (int code = 1; code < FACE_CODES; code++) {
        box_patch part = {.box = box, .axes = axes};
        bool exists = true;
        for (int axis = 0, rest = code; axis < 3; axis++, rest /= 3) {
            if (rest % 3 == 0) continue;
            bool lower = rest % 3 == 1;
            exists &= axes >> axis & 1;
            part.axes &= ~(1U << axis);
            part.inward[axis] = lower ? 1 : -1;
            part.box.min.at[axis] = part.box.max.at[axis] = (lower ? box.min : box.max).at[axis];
        }
        if (exists) index -= inward_index(work, part, 0);
    }
    return index;
}

bool gradient_index(job *job, int *index, field *field, box3 box) {
    counting work = {.job = job, .field = field};
    *index = index_on(&work, box, 7);
    return !work.undecided;
}
