#include "support/second_opinion.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/testing.h"

/* The checker proves this multiple of the bound that is claimed. */
static const double CHECKER_SLACK = 1.05;
enum { CONFIRMED = 0, UNDECIDED = 3 };

static int by_position(const void *first, const void *second) {
    const vec3 *a = first, *b = second;
    for (int axis = 0; axis < 3; axis++) {
        if (a->at[axis] != b->at[axis]) return a->at[axis] < b->at[axis] ? -1 : 1;
    }
    return 0;
}

static void write_point(FILE *file, const char *before, vec3 at) {
    fprintf(file, "%s%.17g,%.17g,%.17g", before, at.x, at.y, at.z);
}

static void write_result(FILE *file, const trial *asked, const soup *mesh) {
    size_t corners = 3 * mesh->count, distinct = 0;
    vec3 *positions = test_calloc(corners + 1, sizeof *positions);
    for (size_t i = 0; i < corners; i++) positions[i] = mesh->corners[i];
    qsort(positions, corners, sizeof *positions, by_position);
    fputs("{\"positions\":[", file);
    for (size_t i = 0; i < corners; i++) {
        if (i > 0 && by_position(&positions[i], &positions[distinct - 1]) == 0) continue;
        write_point(file, i ? "," : "", positions[i]);
        positions[distinct++] = positions[i];
    }
    fputs("],\"indices\":[", file);
    for (size_t i = 0; i < corners; i++) {
        vec3 *at = bsearch(&mesh->corners[i], positions, distinct, sizeof *at, by_position);
        fprintf(file, "%s%td", i ? "," : "", at - positions);
    }
    test_free(positions);
    fprintf(file,
            "],\"certificate\":{\"status\":\"certified\",\"isotopic\":true,\"expression\":\"%s\","
            "\"hausdorff_bound\":%.17g,\"bounds\":",
            asked->expression, asked->tolerance / CHECKER_SLACK);
    write_point(file, "[[", asked->bounds.min);
    write_point(file, "],[", asked->bounds.max);
    fputs("]]}}", file);
}

bool checker_confirms(const trial *asked, const soup *mesh) {
    FILE *file = tmpfile();
    assert_non_null(file);
    write_result(file, asked, mesh);
    assert_int_equal(fseek(file, 0, SEEK_SET), 0);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(file), STDIN_FILENO);
    pid_t child;
    char *words[] = {CHECKER, "-", NULL};
    assert_int_equal(posix_spawn(&child, CHECKER, &actions, NULL, words, environ), 0);
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    posix_spawn_file_actions_destroy(&actions);
    fclose(file);
    assert_true(WIFEXITED(status) && WEXITSTATUS(status) <= UNDECIDED);
    return WEXITSTATUS(status) == CONFIRMED;
}
