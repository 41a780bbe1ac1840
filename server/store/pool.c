#include "server/store/pool.h"

void pool_start(connection_pool *pool, size_t size) {
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    for (size_t i = 0; i < size; i++) pool->idle[i] = &pool->connections[i];
    pool->idle_count = size;
}

void pool_stop(connection_pool *pool, store *self) {
    for (size_t i = 0; i < pool->idle_count; i++) sql_disconnect(self, pool->idle[i]);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
}

sql_connection *pool_take(connection_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    uint64_t ticket = pool->next_ticket++;
    while (ticket != pool->serving || pool->idle_count == 0)
        pthread_cond_wait(&pool->changed, &pool->lock);
    pool->serving++;
    sql_connection *connection = pool->idle[--pool->idle_count];
    if (pool->idle_count > 0) pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    return connection;
}

void pool_give(connection_pool *pool, sql_connection *connection) {
    pthread_mutex_lock(&pool->lock);
    pool->idle[pool->idle_count++] = connection;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}
