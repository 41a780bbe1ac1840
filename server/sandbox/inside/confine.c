#include "server/sandbox/inside/confine.h"

#include <errno.h>
#include <iconv.h>
#include <sched.h>
#include <seccomp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "server/base/process.h"

/* Memory, threads, clocks, the descriptors that are open already, and ending. A name that this
 * architecture lacks is passed over. */
static const char allowed_calls[] =
    "brk mmap mmap2 munmap mremap mprotect madvise futex futex_time64 set_robust_list rseq "
    "sched_yield sched_getaffinity getpid gettid getrandom sysinfo clock_gettime clock_gettime64 "
    "gettimeofday time nanosleep clock_nanosleep restart_syscall rt_sigaction rt_sigprocmask "
    "rt_sigreturn sigaltstack read write writev recvfrom sendto sendmsg poll ppoll close exit "
    "exit_group";

static int add_rules(scmp_filter_ctx filter) {
    int fault = 0;
    char names[sizeof allowed_calls], *rest = NULL;
    memcpy(names, allowed_calls, sizeof names);
    for (char *name = strtok_r(names, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        int number = seccomp_syscall_resolve_name(name);
        if (number >= 0 && fault == 0) fault = seccomp_rule_add(filter, SCMP_ACT_ALLOW, number, 0);
    }
    /* A filter cannot see the flags of clone3, and without it the C library uses clone. */
    if (fault == 0) fault = seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
    if (fault == 0) {
        fault = seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(clone), 1,
                                 SCMP_A0(SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD));
    }
    if (fault == 0) { /* for abort */
        fault = seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(tgkill), 1,
                                 SCMP_A0(SCMP_CMP_EQ, (scmp_datum_t)getpid(), 0));
    }
    return fault;
}

static int filter_system_calls(void) {
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(EPERM));
    if (!filter) return ENOMEM;
    int fault = add_rules(filter);
    if (fault == 0) fault = seccomp_load(filter);
    seccomp_release(filter);
    return -fault;
}

/* The C library loads a converter from a file, and keeps it while one is open. */
static void load_text_converters(void) {
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        (void)iconv_open("UTF-8", encodings[i]);
    }
}

static void limit_memory(size_t bytes) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    (void)bytes; /* a sanitizer's own tables count against any limit */
#else
    struct rlimit limit;
    if (getrlimit(RLIMIT_DATA, &limit) == 0 && bytes < limit.rlim_cur) {
        setrlimit(RLIMIT_DATA, &(struct rlimit){bytes, bytes});
    }
#endif
    /* If the machine runs out all the same, the kernel takes a sandbox and spares the daemon. */
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (!score) return;
    fputs("1000", score);
    fclose(score);
}

int confine(const sandbox_setup *setup) {
    static const char *const names[] = {[SANDBOX_WORKER] = "isocert-worker",
                                        [SANDBOX_CHECKER] = "isocert-checker",
                                        [SANDBOX_ENCODER] = "isocert-encoder"};
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, names[setup->role]);
    closefrom(STDERR_FILENO + 1);
    if (setup->role != SANDBOX_CHECKER) process_give_way();
    if (setup->role == SANDBOX_WORKER) load_text_converters();
    process_tune_allocator();
    limit_memory(setup->memory_limit);
    return filter_system_calls();
}
