/* What the daemon asks of the operating system and the C library. */
#ifndef ISOCERT_SERVER_PROCESS_H
#define ISOCERT_SERVER_PROCESS_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/buffer.h"

/* The cores that this process may use, by its affinity and its cgroup's quota. */
size_t process_cores(void);

/* Lowers the priority of this thread and of those that it starts, so that requests go first when
 * every core is meshing. */
void process_give_way(void);

/* Makes malloc keep freed blocks for the next job, which then pays no page faults. */
void process_tune_allocator(void);

/* Gives those blocks back. */
void process_release_memory(void);

size_t process_resident_bytes(void);

/* Raises the limit on open files towards `wanted`, and returns how many of those may be open. */
size_t process_allow_files(size_t wanted);

/* Appends a file of at most a few MiB. Sets errno on failure. */
bool process_read_file(api_buffer *out, const char *path);

/* Whether the other end of a socket has closed it. */
bool process_peer_has_left(int socket);

#endif
