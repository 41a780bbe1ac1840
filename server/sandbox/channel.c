#include "server/sandbox/channel.h"

#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <sys/socket.h>

static bool may_try_again(channel *self, short events) {
    return errno == EINTR || (errno == EAGAIN && self->wait(self->user, events));
}

/* 0 on failure. */
static size_t receive(channel *self, char *out, size_t capacity) {
    for (;;) {
        ssize_t count = recv(self->socket, out, capacity, MSG_DONTWAIT);
        if (count >= 0) return (size_t)count;
        if (!may_try_again(self, POLLIN)) return 0;
    }
}

bool channel_read(channel *self, void *out, size_t size) {
    for (char *at = out; size > 0;) {
        size_t count = self->end - self->start;
        if (count > 0) {
            if (count > size) count = size;
            memcpy(at, self->buffer + self->start, count);
            self->start += count;
        } else if (size >= sizeof self->buffer) {
            count = receive(self, at, size);
            if (count == 0) return false;
        } else {
            self->start = 0;
            self->end = receive(self, self->buffer, sizeof self->buffer);
            if (self->end == 0) return false;
        }
        at += count;
        size -= count;
    }
    return true;
}

bool channel_write(channel *self, const api_span *parts, size_t count) {
    assert(count <= CHANNEL_MAX_PARTS);
    struct iovec pieces[CHANNEL_MAX_PARTS];
    struct msghdr message = {.msg_iov = pieces};
    for (size_t i = 0; i < count; i++) {
        if (parts[i].size == 0) continue;
        pieces[message.msg_iovlen++] = (struct iovec){(void *)parts[i].data, parts[i].size};
    }
    while (message.msg_iovlen > 0) {
        ssize_t outcome = sendmsg(self->socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (outcome < 0 && !may_try_again(self, POLLOUT)) return false;
        for (size_t sent = outcome > 0 ? (size_t)outcome : 0; sent > 0 && message.msg_iovlen > 0;) {
            struct iovec *first = message.msg_iov;
            size_t taken = sent < first->iov_len ? sent : first->iov_len;
            *first = (struct iovec){(char *)first->iov_base + taken, first->iov_len - taken};
            sent -= taken;
            if (first->iov_len == 0) message.msg_iov++, message.msg_iovlen--;
        }
    }
    return true;
}

bool channel_send(channel *self, frame_kind kind, uint32_t value, const void *data, size_t size) {
    frame_header header = {kind, value, size};
    return channel_write(self, (api_span[]){SPAN_OF(header), {data, size}}, 2);
}

bool channel_has_news(const channel *self) {
    return self->start < self->end ||
           poll(&(struct pollfd){.fd = self->socket, .events = POLLIN}, 1, 0) > 0;
}
