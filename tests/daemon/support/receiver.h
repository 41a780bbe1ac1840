/* A receiver of webhooks on a free loopback port. It checks signatures as the Standard Webhooks
 * convention says, and remembers what came. It must not move while it runs. */
#ifndef TESTS_RECEIVER_H
#define TESTS_RECEIVER_H

#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>

/* The line for a daemon's --webhook-secret file, and the bytes that it stands for. */
#define RECEIVER_SECRET_LINE "whsec_YSBzZWNyZXQgb2YgdGhpcnR5LXR3byBieXRlcy4uLi4=\n"
#define RECEIVER_SECRET "a secret of thirty-two bytes...."

typedef struct {
    const char *secret;      /* NULL for RECEIVER_SECRET */
    const char *redirect_to; /* if set, every answer is a 307 to this */
    _Atomic int refusals;    /* how many more calls get a 500 */

    char origin[32];
    struct MHD_Daemon *server;
    pthread_mutex_t mutex;
    /* By the id in the payload, an array of {path, payload, message_id, signed, status, time}. */
    json_t *calls;
} test_receiver;

void receiver_start(test_receiver *self);
void receiver_stop(test_receiver *self);

/* A copy of the calls about a job or batch, once there are `count`; NULL after `seconds`. */
json_t *receiver_await(test_receiver *self, const char *id, size_t count, double seconds);

/* How many jobs and batches it has heard of. */
size_t receiver_count(test_receiver *self);

#endif
