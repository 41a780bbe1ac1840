#include <stdlib.h>
#include <string.h>

#include "base/job_state.h"

static noreturn void exhausted(job *job) {
    job_fail(job, ISOCERT_MEMORY_LIMIT, "tolerance",
             "The job needs more memory than it may have (the limit is %zu MiB). Raise the "
             "tolerance or shrink the bounds.",
             job->state->settings->max_memory >> 20);
}

static void attach(job_state *state, block_header *header) {
    pthread_mutex_lock(&state->memory_mutex);
    header->previous = &state->blocks;
    header->next = state->blocks.next;
    header->next->previous = header;
    state->blocks.next = header;
    pthread_mutex_unlock(&state->memory_mutex);
}

static void unlink_block(block_header *header) {
    header->previous->next = header->next;
    header->next->previous = header->previous;
}

/* Charges the budget for `header` (or a new block) growing to `bytes`, and detaches it. */
static bool charge(job_state *state, block_header *header, size_t bytes) {
    pthread_mutex_lock(&state->memory_mutex);
    size_t others = state->memory - (header ? header->bytes : 0);
    bool fits = bytes <= state->settings->max_memory - others;
    if (fits) {
        state->memory = others + bytes;
        if (state->memory > state->peak_memory) state->peak_memory = state->memory;
        if (header) unlink_block(header);
    }
    pthread_mutex_unlock(&state->memory_mutex);
    return fits;
}

void *job_resize(job *job, void *block, size_t count, size_t size) {
    block_header *header = block ? (block_header *)block - 1 : NULL;
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) exhausted(job);
    if (!charge(job->state, header, bytes)) exhausted(job);
    block_header *moved = realloc(header, sizeof *header + bytes);
    if (!moved) {
        if (header) attach(job->state, header);
        exhausted(job);
    }
    moved->bytes = bytes;
    attach(job->state, moved);
    return moved + 1;
}

void *job_allocate(job *job, size_t count, size_t size) {
    return job_resize(job, NULL, count, size);
}

void *job_allocate_zeroed(job *job, size_t count, size_t size) {
    return memset(job_allocate(job, count, size), 0, count * size);
}

void *job_keep(job *job, void *block) {
    if (block) charge(job->state, (block_header *)block - 1, 0);
    return block;
}

void kept_block_free(const void *block) {
    if (block) free((block_header *)block - 1);
}

void job_release(job *job, void *block) {
    kept_block_free(job_keep(job, block));
}

size_t job_peak_memory(const job *job) {
    return job->state->peak_memory;
}

void job_free_blocks(job_state *state) {
    for (block_header *header = state->blocks.next; header != &state->blocks;) {
        block_header *next = header->next;
        free(header);
        header = next;
    }
}
