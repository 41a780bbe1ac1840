#include "support/daemon.h"

#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { SIGNAL_STATUS_BASE = 128, CANNOT_RUN = 127, LOG_TAIL_BYTES = 6000, MAX_VARIABLES = 512 };

static const double STOP_PATIENCE_SECONDS = 60;

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void sleep_seconds(double seconds) {
    time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

void daemon_path(char path[DAEMON_PATH_SIZE], test_daemon *self, const char *name) {
    if (!*self->directory) {
        snprintf(self->directory, sizeof self->directory, "/tmp/isocert-test-XXXXXX");
        if (!mkdtemp(self->directory)) abort();
    }
    if (snprintf(path, DAEMON_PATH_SIZE, "%s/%s", self->directory, name) >= DAEMON_PATH_SIZE) {
        abort();
    }
}

bool daemon_write_file(test_daemon *self, const char *name, const void *data, size_t size) {
    char path[DAEMON_PATH_SIZE];
    daemon_path(path, self, name);
    FILE *file = fopen(path, "wbe");
    bool written = file && fwrite(data, 1, size, file) == size;
    return file && fclose(file) == 0 && written;
}

char *daemon_log(test_daemon *self) {
    char path[DAEMON_PATH_SIZE], *text = NULL;
    size_t capacity = 0;
    daemon_path(path, self, "log");
    FILE *file = fopen(path, "re");
    bool has_text = file && getdelim(&text, &capacity, '\0', file) > 0;
    if (file) fclose(file);
    if (has_text) return text;
    free(text);
    return strdup("");
}

static void gather_environment(const char **variables, const test_daemon *self) {
    size_t count = 0;
    for (const char *const *own = self->environment; *own; own++) variables[count++] = *own;
    for (char **each = environ; *each && count + 1 < MAX_VARIABLES; each++) {
        if (strncmp(*each, "ISOCERT_", strlen("ISOCERT_")) != 0) variables[count++] = *each;
    }
    variables[count] = NULL;
}

/* `output` becomes the child's standard output; -1 stands for the log. */
static pid_t spawn(test_daemon *self, const char *const *arguments, int output, size_t cap) {
    char log_path[DAEMON_PATH_SIZE];
    const char *variables[MAX_VARIABLES];
    daemon_path(log_path, self, "log");
    gather_environment(variables, self);
    pid_t pid = fork();
    if (pid != 0) return pid;
    int log = open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && chdir(self->directory) == 0 &&
        dup2(output < 0 ? log : output, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0 &&
        (cap == 0 || setrlimit(RLIMIT_AS, &(struct rlimit){cap, cap}) == 0)) {
        close_range(STDERR_FILENO + 1, ~0U, 0);
        execvpe(arguments[0], (char *const *)arguments, (char *const *)variables);
    }
    _exit(CANNOT_RUN);
}

static int await_exit(pid_t pid) {
    int status = 0;
    double deadline = seconds_now() + STOP_PATIENCE_SECONDS;
    while (waitpid(pid, &status, WNOHANG) == 0) {
        if (seconds_now() > deadline) kill(pid, SIGKILL);
        sleep_seconds(0.001);
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNAL_STATUS_BASE + WTERMSIG(status);
}

int daemon_run_tool(test_daemon *self, const char *const *arguments) {
    pid_t pid = spawn(self, arguments, -1, 0);
    return pid < 0 ? CANNOT_RUN : await_exit(pid);
}

void daemon_start_tool(test_daemon *self, const char *const *arguments) {
    self->pid = spawn(self, arguments, -1, 0);
    if (self->pid < 0) abort();
}

/* A process's status begins "PID (NAME) STATE PARENT". */
static pid_t read_if_child(const char *path, pid_t parent, const char *role) {
    char text[128] = "";
    FILE *file = fopen(path, "re");
    bool has_text = file && fgets(text, sizeof text, file);
    if (file) fclose(file);
    char *name_end = has_text ? strrchr(text, ')') : NULL;
    if (!name_end || name_end[2] == 'Z' || strtol(name_end + 3, NULL, 10) != parent) return 0;
    *name_end = '\0';
    return strstr(text, role) ? (pid_t)strtol(text, NULL, 10) : 0;
}

size_t daemon_children(const test_daemon *self, pid_t children[DAEMON_MAX_CHILDREN],
                       const char *role) {
    glob_t found;
    size_t count = 0;
    if (self->pid <= 0 || glob("/proc/[0-9]*", GLOB_NOSORT, NULL, &found) != 0) return 0;
    for (size_t i = 0; i < found.gl_pathc && count < DAEMON_MAX_CHILDREN; i++) {
        char path[DAEMON_PATH_SIZE];
        snprintf(path, sizeof path, "%s/stat", found.gl_pathv[i]);
        children[count] = read_if_child(path, self->pid, role);
        count += children[count] > 0;
    }
    globfree(&found);
    return count;
}

static bool read_announcement(test_daemon *self, int pipe_end) {
    FILE *output = fdopen(pipe_end, "r");
    bool announced = output && fscanf(output, "isocert listening on %63s", self->url) == 1;
    if (output) fclose(output);
    if (announced) self->port = (int)strtol(strrchr(self->url, ':') + 1, NULL, 10);
    return announced;
}

bool daemon_start(test_daemon *self) {
    enum { FIXED = 6 };
    const char *arguments[FIXED + DAEMON_MAX_ARGUMENTS + 1] = {
        ISOCERT_BINARY, "serve", "--port", "0", "--data-dir", "data"};
    memcpy(arguments + FIXED, self->arguments, sizeof self->arguments);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) abort();
    self->pid = spawn(self, arguments, ends[1], self->address_space);
    if (self->pid < 0) abort();
    close(ends[1]);
    if (read_announcement(self, ends[0])) return true;
    daemon_stop(self, 0);
    return false;
}

int daemon_stop(test_daemon *self, int signal_number) {
    if (self->pid > 0) {
        kill(self->pid, signal_number);
        if (signal_number != 0) kill(self->pid, SIGCONT);
        self->exit_status = await_exit(self->pid);
        self->pid = 0;
    }
    return self->exit_status;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

bool daemon_remove(test_daemon *self) {
    /* The second signal tells it not to wait for running jobs. */
    if (self->pid > 0) kill(self->pid, SIGINT);
    bool clean = self->pid == 0 || daemon_stop(self, SIGTERM) == 0;
    if (!clean) {
        char *log = daemon_log(self);
        size_t length = strlen(log);
        fprintf(stderr, "%s\nThe daemon ended with status %d.\n",
                log + (length > LOG_TAIL_BYTES ? length - LOG_TAIL_BYTES : 0), self->exit_status);
        free(log);
    }
    if (*self->directory) nftw(self->directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    *self->directory = '\0';
    return clean;
}
