#include "server/sandbox/sandbox_pool.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    sandbox box;
    bool is_lent, was_used;
} pooled_sandbox;

struct sandbox_pool {
    pthread_mutex_t mutex;
    pthread_cond_t given_back;
    pooled_sandbox members[SANDBOX_POOL_SIZE];
};

sandbox_pool *sandbox_pool_create(sandbox_role role, const config *settings, metrics *counters) {
    sandbox_pool *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    pthread_mutex_init(&self->mutex, NULL);
    pthread_cond_init(&self->given_back, NULL);
    for (size_t i = 0; i < SANDBOX_POOL_SIZE; i++) {
        sandbox_init(&self->members[i].box, role, settings, counters);
    }
    return self;
}

void sandbox_pool_free(sandbox_pool *self) {
    if (!self) return;
    for (size_t i = 0; i < SANDBOX_POOL_SIZE; i++) sandbox_stop(&self->members[i].box);
    pthread_cond_destroy(&self->given_back);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}

/* Always the first that is free, so that the later ones are seldom started. */
static pooled_sandbox *take(sandbox_pool *self) {
    pthread_mutex_lock(&self->mutex);
    pooled_sandbox *member = self->members;
    while (member->is_lent) {
        if (++member < self->members + SANDBOX_POOL_SIZE) continue;
        pthread_cond_wait(&self->given_back, &self->mutex);
        member = self->members;
    }
    member->is_lent = member->was_used = true;
    pthread_mutex_unlock(&self->mutex);
    return member;
}

bool sandbox_pool_run(sandbox_pool *self, sandbox_answer *answer, const sandbox_call *call,
                      api_problem *problem) {
    pooled_sandbox *member = take(self);
    sandbox_outcome outcome = sandbox_run(&member->box, answer, call, problem);
    pthread_mutex_lock(&self->mutex);
    member->is_lent = false;
    pthread_cond_signal(&self->given_back);
    pthread_mutex_unlock(&self->mutex);
    return outcome == SANDBOX_ANSWERED;
}

void sandbox_pool_trim(sandbox_pool *self) {
    pthread_mutex_lock(&self->mutex);
    for (size_t i = 1; i < SANDBOX_POOL_SIZE; i++) {
        pooled_sandbox *member = &self->members[i];
        if (!member->is_lent && !member->was_used) sandbox_stop(&member->box);
        member->was_used = false;
    }
    pthread_mutex_unlock(&self->mutex);
}
