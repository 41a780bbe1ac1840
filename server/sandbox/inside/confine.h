/* What a sandbox gives up before it takes its first order. */
#ifndef ISOCERT_SERVER_SANDBOX_CONFINE_H
#define ISOCERT_SERVER_SANDBOX_CONFINE_H

#include "server/sandbox/protocol.h"

/* Ties this process to its parent's life, limits its memory, and leaves it no way to open a file or
 * a socket, run a program or signal another process. Returns the errno with which the kernel
 * refused that last part, or 0. */
int confine(const sandbox_setup *setup);

#endif
