#include "server/base/process.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    MAX_FILE_BYTES = 16 << 20,
    LARGEST_KEPT_BLOCK = 32 << 20, /* the most that glibc accepts */
    MOST_KEPT_BYTES = 128 << 20,
    HEAP_STEP_BYTES = 4 << 20,
    MAX_ARENAS = 8, /* each reserves 64 MiB of address space, and keeps blocks of its own */
};

bool process_read_file(api_buffer *out, const char *path) {
    FILE *file = fopen(path, "rbe");
    if (!file) return false;
    char piece[4096];
    size_t count = 0;
    while (out->size <= MAX_FILE_BYTES && (count = fread(piece, 1, sizeof piece, file)) > 0) {
        api_buffer_append(out, piece, count);
    }
    int fault = ferror(file) ? errno : out->size > MAX_FILE_BYTES ? EFBIG : 0;
    fclose(file);
    if (fault == 0 && api_buffer_text(out)) return true;
    errno = fault != 0 ? fault : ENOMEM;
    return false;
}

/* False unless the file begins with two positive numbers. */
static bool read_two_numbers(size_t numbers[2], const char *path) {
    api_buffer text = {0};
    numbers[0] = numbers[1] = 0;
    if (process_read_file(&text, path) && text.data) {
        char *rest = NULL;
        numbers[0] = strtoul(text.data, &rest, 10);
        numbers[1] = strtoul(rest, NULL, 10);
    }
    api_buffer_free(&text);
    return numbers[0] > 0 && numbers[1] > 0;
}

void process_give_way(void) {
    enum { NICENESS = 10 };
    id_t thread = (id_t)gettid();
    (void)setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + NICENESS);
}

size_t process_cores(void) {
    cpu_set_t allowed;
    long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                     ? CPU_COUNT(&allowed)
                     : sysconf(_SC_NPROCESSORS_ONLN);
    size_t cores = count > 0 ? (size_t)count : 1;
    size_t quota_and_period[2];
    if (read_two_numbers(quota_and_period, "/sys/fs/cgroup/cpu.max")) {
        size_t granted = (quota_and_period[0] + quota_and_period[1] - 1) / quota_and_period[1];
        if (granted < cores) cores = granted;
    }
    return cores;
}

void process_tune_allocator(void) {
#ifdef __GLIBC__
    size_t cores = process_cores();
    mallopt(M_ARENA_MAX, cores < MAX_ARENAS ? (int)cores : MAX_ARENAS);
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT_BLOCK);
    mallopt(M_TRIM_THRESHOLD, MOST_KEPT_BYTES);
    mallopt(M_TOP_PAD, HEAP_STEP_BYTES);
#endif
}

void process_release_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

size_t process_resident_bytes(void) {
    size_t pages[2];
    if (!read_two_numbers(pages, "/proc/self/statm")) return 0;
    return pages[1] * (size_t)sysconf(_SC_PAGESIZE);
}

size_t process_allow_files(size_t wanted) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= wanted) return wanted;
    struct rlimit raised = {limit.rlim_max < wanted ? limit.rlim_max : wanted, limit.rlim_max};
    return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

bool process_peer_has_left(int socket) {
    struct pollfd probe = {.fd = socket, .events = POLLRDHUP};
    return poll(&probe, 1, 0) > 0;
}
