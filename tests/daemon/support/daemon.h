/* Runs the built daemon on a free loopback port, in a scratch directory of its own. Any number may
 * run at once, and each dies with the thread that started it. Start from {0}:
 *
 *     test_daemon node = {.arguments = {"--workers", "1"}};
 *     daemon_start(&node); ...; daemon_remove(&node);
 */
#ifndef TESTS_DAEMON_H
#define TESTS_DAEMON_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

enum { DAEMON_MAX_ARGUMENTS = 24, DAEMON_PATH_SIZE = 256, DAEMON_MAX_CHILDREN = 32 };

typedef struct {
    /* They follow `serve --port 0 --data-dir data`, and so override those. Paths are relative to
     * the scratch directory. */
    const char *arguments[DAEMON_MAX_ARGUMENTS];
    const char *environment[DAEMON_MAX_ARGUMENTS]; /* NAME=value; nothing ISOCERT_ is inherited */
    size_t address_space;                          /* a cap in bytes, or 0 */

    char directory[DAEMON_PATH_SIZE]; /* made on first use, and kept across restarts */
    pid_t pid;                        /* 0 unless it is running */
    int exit_status;                  /* 128 + the signal, if one ended it */
    int port;
    char url[64];
} test_daemon;

/* Returns once it listens; or false, with exit_status set, if it ended instead. */
bool daemon_start(test_daemon *self);

/* Sends the signal (0 for none), waits for the end and returns exit_status. */
int daemon_stop(test_daemon *self, int signal_number);

/* Stops it with SIGTERM if it is running, and deletes its directory. Returns false, having printed
 * the end of its log, if it did not then exit with 0: a sanitizer's report, for one. */
bool daemon_remove(test_daemon *self);

/* The daemon's live child processes whose names hold `role`: "worker", "checker", "encoder" or "".
 * Returns their number. */
size_t daemon_children(const test_daemon *self, pid_t children[DAEMON_MAX_CHILDREN],
                       const char *role);

/* Starts another program, as daemon_run_tool does, in place of the daemon. */
void daemon_start_tool(test_daemon *self, const char *const *arguments);

/* Of a file in the scratch directory. */
void daemon_path(char path[DAEMON_PATH_SIZE], test_daemon *self, const char *name);
bool daemon_write_file(test_daemon *self, const char *name, const void *data, size_t size);

/* All that it has written to standard error, for free(). */
char *daemon_log(test_daemon *self);

/* Runs another program, found on PATH, in the scratch directory; returns its exit status. Its
 * output goes to the log. */
int daemon_run_tool(test_daemon *self, const char *const *arguments);

/* Monotonic seconds. */
double seconds_now(void);
void sleep_seconds(double seconds);

#endif
