/* One end of the socket between the daemon and a sandbox. Reading and writing never block by
 * themselves: they call `wait`, which decides how long to go on. */
#ifndef ISOCERT_SERVER_SANDBOX_CHANNEL_H
#define ISOCERT_SERVER_SANDBOX_CHANNEL_H

#include "api/base/text.h"
#include "server/sandbox/protocol.h"

/* The frames of a small job fit, and so cost one system call each way. */
enum { CHANNEL_BUFFER_BYTES = 32 << 10, CHANNEL_MAX_PARTS = 5 };

typedef struct {
    int socket;
    /* Waits a while for poll's `events`. False gives up. */
    bool (*wait)(void *user, short events);
    void *user;
    size_t start, end; /* of the bytes that are received and not yet read */
    char buffer[CHANNEL_BUFFER_BYTES];
} channel;

/* These fail if the other end has gone, or `wait` gave up. */
bool channel_read(channel *self, void *out, size_t size);
bool channel_write(channel *self, const api_span *parts, size_t count);
bool channel_send(channel *self, frame_kind kind, uint32_t value, const void *data, size_t size);

/* Whether a read would find something, be it only the end. */
bool channel_has_news(const channel *self);

#define SPAN_OF(object) ((api_span){(const char *)&(object), sizeof(object)})

#endif
