/* What only the embedded store has: a directory, its lock, restarts and a disk that fills. */
#include "tests/store/fixture.h"

#include <sched.h>
#include <signal.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>

enum { PATH_SIZE = 2 * SCRATCH_PATH_SIZE, RESULT_SIZE = 3 * STORE_PIECE_SIZE / 2, MAX_JOBS = 20 };

static void a_directory_serves_one_store_at_a_time(void **state) {
    fixture *test = *state;
    store *second;
    assert_int_equal(store_open(&second, &test->options), STORE_LOCKED);
    assert_non_null(strstr(store_last_error(), test->directory.path));
    assert_null(second);
    submit(test->store, "the first is unharmed");
}

static void directories_are_made_private_or_refused_by_name(void **state) {
    fixture *test = *state;
    char path[PATH_SIZE];
    store_options options = test->options;
    options.directory = path;
    store *other;
    (void)snprintf(path, sizeof path, "%s/isocert.db/below", test->directory.path);
    assert_int_equal(store_open(&other, &options), STORE_INVALID);
    assert_non_null(strstr(store_last_error(), "Not a directory"));

    (void)snprintf(path, sizeof path, "%s/a b/c?d", test->directory.path);
    assert_ok(store_open(&other, &options));
    store_close(other);
    char file[2 * PATH_SIZE];
    struct stat status;
    (void)snprintf(file, sizeof file, "%s/isocert.db", path);
    assert_int_equal(stat(file, &status), 0);
    assert_int_equal(status.st_mode & (S_IRWXG | S_IRWXO), 0);

    FILE *spoiled = fopen(file, "r+");
    assert_true(spoiled && fputs("something else entirely", spoiled) >= 0 && fclose(spoiled) == 0);
    assert_int_equal(store_open(&other, &options), STORE_FAULT);
    assert_non_null(strstr(store_last_error(), "not a database"));
}

static void restarts_requeue_a_running_job_twice(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "poison");
    for (int i = 0; i < STORE_MAX_TRIES; i++) {
        claim(test->store, "poison");
        reopen(test);
    }
    assert_true(peek(test->store, id).abandoned);
}

/* Finishes jobs until the disk is full. Returns how many succeeded; the next one is still held. */
static size_t fill(store *self, store_lease leases[MAX_JOBS], store_bytes result) {
    for (size_t i = 0; i < MAX_JOBS; i++) submit(self, "job");
    for (size_t i = 0; i < MAX_JOBS; i++) leases[i] = claim(self, "job");
    size_t done = 0;
    store_status status = STORE_OK;
    for (; status == STORE_OK && done < MAX_JOBS; done += status == STORE_OK)
        status = store_succeed(self, &leases[done], text_bytes(""), result);
    assert_int_equal(status, STORE_DISK_FULL);
    assert_true(done > 0);
    store_id id;
    store_new_job large = {.request = result};
    for (int i = 0; i < MAX_JOBS && (status = try_submit(self, &id, large)) == STORE_OK; i++) {
    }
    assert_int_equal(status, STORE_DISK_FULL);
    assert_int_equal(peek(self, leases[done].id).state, STORE_RUNNING);
    for (size_t i = 0; i < done; i++) assert_result(self, leases[i].id, result);
    return done;
}

static void writes_that_the_system_refuses_lose_nothing(void **state) {
    fixture *test = *state;
    char *noise = make_noise(RESULT_SIZE);
    store_bytes result = {noise, RESULT_SIZE};
    store_lease leases[MAX_JOBS];
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_true(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){5 << 20, usual.rlim_max}), 0);
    size_t done = fill(test->store, leases, result);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);

    assert_ok(store_succeed(test->store, &leases[done], text_bytes(""), result));
    reopen(test);
    for (size_t i = 0; i <= done; i++) assert_result(test->store, leases[i].id, result);
    free(noise);
}

static void deleting_makes_room_on_a_full_disk(void **state) {
    fixture *test = *state;
    if (unshare(CLONE_NEWNS) != 0 || mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("small", test->directory.path, "tmpfs", 0, "size=16m") != 0)
        skip(); /* a disk of its own takes the right to mount */
    store *self;
    assert_ok(store_open(&self, &test->options));
    char *noise = make_noise(RESULT_SIZE);
    store_bytes result = {noise, RESULT_SIZE};
    store_lease leases[MAX_JOBS];
    size_t done = fill(self, leases, result);
    store_id id;
    while (try_submit(self, &id, (store_new_job){.request = {noise, RESULT_SIZE / 8}}) ==
           STORE_OK) {
    }

    store_job job;
    assert_int_equal(store_ready(self), STORE_DISK_FULL);
    assert_ok(store_release(self, &leases[done + 2]));
    assert_int_equal(store_claim(self, &job, (store_choice){0}), STORE_DISK_FULL);
    assert_ok(store_fail(self, &leases[done + 1], text_bytes("no room")));
    for (size_t i = 0; i < done; i++) assert_ok(store_delete(self, OWNER, leases[i].id.text));
    assert_ok(store_succeed(self, &leases[done], text_bytes(""), result));
    assert_result(self, leases[done].id, result);
    assert_ok(store_ready(self));
    store_close(self);
    assert_int_equal(umount(test->directory.path), 0);
    free(noise);
}

int check_sqlite(void) {
    const struct CMUnitTest sqlite[] = {STORE_TEST(a_directory_serves_one_store_at_a_time),
                                        STORE_TEST(directories_are_made_private_or_refused_by_name),
                                        STORE_TEST(restarts_requeue_a_running_job_twice),
                                        STORE_TEST(writes_that_the_system_refuses_lose_nothing),
                                        STORE_TEST(deleting_makes_room_on_a_full_disk)};
    return cmocka_run_group_tests(sqlite, NULL, NULL);
}
