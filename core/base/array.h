/* The growable array. A zeroed one is empty; its memory belongs to the job. The macros evaluate
 * `array` more than once. */
#ifndef BASE_ARRAY_H
#define BASE_ARRAY_H

#include "base/job.h"
#include "base/vector.h"

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count, capacity;                                                                    \
    }

typedef ARRAY(uint32_t) index_array;
typedef ARRAY(vec3) point_array;
typedef ARRAY(box3) box_array;

#define NO_INDEX UINT32_MAX

static inline void *array_grow(job *job, void *items, size_t *capacity, size_t wanted,
                               size_t size) {
    if (items && wanted <= *capacity) return items;
    size_t grown = *capacity + *capacity / 2 + 16;
    if (grown < wanted) grown = wanted;
    items = job_resize(job, items, grown, size);
    *capacity = grown;
    return items;
}

#define array_reserve(job, array, wanted)                                                          \
    ((array)->items =                                                                              \
         array_grow(job, (array)->items, &(array)->capacity, wanted, sizeof *(array)->items))

/* New items are not initialised. */
#define array_resize(job, array, wanted)                                                           \
    (array_reserve(job, array, wanted), (void)((array)->count = (wanted)))

#define array_push(job, array, ...)                                                                \
    (array_reserve(job, array, (array)->count + 1),                                                \
     (array)->items[(array)->count] = (__VA_ARGS__), (void)(array)->count++)

#define array_release(job, array)                                                                  \
    (job_release(job, (array)->items), (array)->items = NULL,                                      \
     (void)((array)->count = (array)->capacity = 0))

/* Moves all items of `other` to the end of `array`, and releases `other`. */
#define array_absorb(job, array, other)                                                            \
    do {                                                                                           \
        for (size_t moved = 0; moved < (other)->count; moved++) {                                  \
            array_push(job, array, (other)->items[moved]);                                         \
        }                                                                                          \
        array_release(job, other);                                                                 \
    } while (0)

/* Replaces the items of `array` by the last `most` of `other`, which loses them. */
#define array_take_last(job, array, other, most)                                                   \
    do {                                                                                           \
        size_t taken = (other)->count < (most) ? (other)->count : (most);                          \
        array_resize(job, array, taken);                                                           \
        (other)->count -= taken;                                                                   \
        for (size_t moved = 0; moved < taken; moved++) {                                           \
            (array)->items[moved] = (other)->items[(other)->count + moved];                        \
        }                                                                                          \
    } while (0)

#define LENGTH(fixed_array) (sizeof(fixed_array) / sizeof *(fixed_array))

#endif
