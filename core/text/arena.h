/* Many small zeroed blocks that never move, and die with the job. */
#ifndef TEXT_ARENA_H
#define TEXT_ARENA_H

#include "base/job.h"

typedef struct {
    job *job;
    char *spare;
    size_t spare_size;
} arena;

static inline void *arena_allocate(arena *memory, size_t count, size_t size) {
    enum { ALIGNMENT = 8, CHUNK = 1 << 14 };
    size_t bytes = (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!memory->spare || bytes > memory->spare_size) {
        memory->spare_size = bytes + CHUNK;
        memory->spare = job_allocate_zeroed(memory->job, memory->spare_size, 1);
    }
    void *block = memory->spare;
    memory->spare += bytes;
    memory->spare_size -= bytes;
    return block;
}

#endif
