#include "tests/store/private_postgres.h"

#include <fcntl.h>
#include <grp.h>
#include <libpq-fe.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { START_LIMIT_SECONDS = 120, POLL_MS = 20 };

/* Names the socket, and overrides any PGPORT. */
#define PORT "5432"

/* PostgreSQL refuses to run as root. */
static const struct passwd *unprivileged_user(void) {
    if (geteuid() != 0) return NULL;
    const struct passwd *user = getpwnam("nobody");
    scratch_require(user, "find the user nobody");
    return user;
}

/* The program's output goes to the file "log" in the server's directory. */
static pid_t spawn(const private_postgres *server, const char *const *arguments) {
    const struct passwd *user = unprivileged_user();
    scratch_require(access(arguments[0], X_OK) == 0, "find PostgreSQL: install postgresql");
    pid_t pid = fork();
    scratch_require(pid >= 0, "fork");
    if (pid > 0) return pid;
    if (user && (setgroups(0, NULL) != 0 || setgid(user->pw_gid) != 0 || setuid(user->pw_uid) != 0))
        _exit(EXIT_FAILURE);
    if (prctl(PR_SET_PDEATHSIG, SIGQUIT) != 0 || chdir(server->directory.path) != 0)
        _exit(EXIT_FAILURE);
    int log = open("log", O_WRONLY | O_CREAT | O_APPEND, S_IRUSR | S_IWUSR);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    closefrom(STDERR_FILENO + 1);
    execv(arguments[0], (char *const *)arguments);
    _exit(EXIT_FAILURE);
}

static void require(const private_postgres *server, bool condition, const char *what) {
    if (!condition) (void)fprintf(stderr, "see %s/log\n", server->directory.path);
    scratch_require(condition, what);
}

void private_postgres_start(private_postgres *server) {
    static const char program[] = POSTGRES_PROGRAMS "/postgres";
    server->pid =
        spawn(server, (const char *[]){program, "-D", "data", "-p", PORT, "-k",
                                       server->directory.path, "-c", "listen_addresses=", NULL});
    double deadline = scratch_seconds() + START_LIMIT_SECONDS;
    while (PQping(server->url) != PQPING_OK) {
        require(server, waitpid(server->pid, NULL, WNOHANG) == 0 && scratch_seconds() < deadline,
                "start PostgreSQL");
        scratch_sleep_ms(POLL_MS);
    }
}

void private_postgres_create(private_postgres *server) {
    static const char program[] = POSTGRES_PROGRAMS "/initdb";
    *server = (private_postgres){.directory = scratch_create()};
    const struct passwd *user = unprivileged_user();
    scratch_require(!user || chown(server->directory.path, user->pw_uid, user->pw_gid) == 0,
                    "hand over the directory");
    (void)snprintf(server->url, sizeof server->url,
                   "postgresql://tester@/postgres?port=" PORT "&host=%s", server->directory.path);
    int status = 0;
    waitpid(spawn(server,
                  (const char *[]){program, "--pgdata=data", "--username=tester", "--auth=trust",
                                   "--no-sync", "--no-locale", "--encoding=UTF8", NULL}),
            &status, 0);
    require(server, status == 0, "run initdb");
    private_postgres_start(server);
}

void private_postgres_crash(private_postgres *server) {
    if (server->pid == 0) return;
    kill(server->pid, SIGQUIT);
    waitpid(server->pid, NULL, 0);
    server->pid = 0;
}

void private_postgres_destroy(private_postgres *server) {
    private_postgres_crash(server);
    scratch_remove(&server->directory);
}

long long private_postgres_run(const private_postgres *server, const char *statements) {
    PGconn *connection = PQconnectdb(server->url);
    PQclear(PQexec(connection, "SET search_path = isocert; SET client_min_messages = error"));
    PGresult *answer = PQexec(connection, statements);
    ExecStatusType kind = PQresultStatus(answer);
    scratch_require(kind == PGRES_COMMAND_OK || kind == PGRES_TUPLES_OK,
                    PQerrorMessage(connection));
    long long value = PQntuples(answer) > 0 ? strtoll(PQgetvalue(answer, 0, 0), NULL, 10) : 0;
    PQclear(answer);
    PQfinish(connection);
    return value;
}

void private_postgres_empty(const private_postgres *server) {
    private_postgres_run(server, "DROP SCHEMA IF EXISTS isocert CASCADE");
}
