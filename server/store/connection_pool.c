#include "server/store/connection_pool.h"

#include "server/store/internal.h"

/* A server at its limit of connections is asked for another no more often than this. */
enum { GROWTH_PAUSE_MS = 2000 };

void connection_pool_start(connection_pool *pool, size_t size) {
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    for (size_t i = 0; i < size; i++) pool->idle[i] = &pool->connections[i];
    pool->size = pool->idle_count = size;
}

void connection_pool_stop(connection_pool *pool, store *self) {
    for (size_t i = 0; i < pool->idle_count; i++) sql_disconnect(self, pool->idle[i]);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
}

static bool has_idle_open(const connection_pool *pool) {
    return pool->idle_count > 0 && pool->idle[pool->idle_count - 1]->handle;
}

static bool can_lend(const connection_pool *pool) {
    return has_idle_open(pool) || pool->idle_count == pool->size ||
           (pool->idle_count > 0 && store_clock_ms() >= pool->grow_after_ms);
}

sql_connection *connection_pool_take(connection_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    uint64_t ticket = pool->next_ticket++;
    while (ticket != pool->serving || !can_lend(pool))
        pthread_cond_wait(&pool->changed, &pool->lock);
    pool->serving++;
    sql_connection *connection = pool->idle[--pool->idle_count];
    if (pool->idle_count > 0) pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    return connection;
}

void connection_pool_give(connection_pool *pool, sql_connection *connection) {
    pthread_mutex_lock(&pool->lock);
    size_t place = pool->idle_count++;
    for (; !connection->handle && place > 0; place--) pool->idle[place] = pool->idle[place - 1];
    pool->idle[place] = connection;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

bool connection_pool_stop_growing(connection_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    pool->grow_after_ms = store_clock_ms() + GROWTH_PAUSE_MS;
    bool has_other = has_idle_open(pool) || pool->idle_count + 1 < pool->size;
    pthread_mutex_unlock(&pool->lock);
    return has_other;
}
