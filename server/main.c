#include <stdio.h>
#include <string.h>

#include "api/base/text.h"
#include "api/cli/commands.h"
#include "api/cli/help.h"
#include "server/sandbox/inside/loop.h"
#include "server/serve.h"

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
} commands[] = {{"mesh", mesh_main}, {"verify", verify_main}, {"serve", serve_main}};

static int dispatch(const char *name, int argc, char **argv) {
    api_guess guess = {.given = name};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(name, commands[i].name) == 0) return commands[i].run(argc, argv);
        api_guess_consider(&guess, commands[i].name);
    }
    api_problem problem;
    api_fail(&problem, API_BAD_REQUEST, "usage", NULL, "%.80s", name);
    fprintf(stderr, "isocert: \"%s\" is not a command. Did you mean `isocert %s`?\n",
            problem.detail,
            guess.best              ? guess.best
            : strpbrk(name, "^=+*") ? "mesh FORMULA"
                                    : "--help");
    return EXIT_BAD_INPUT;
}

int main(int argc, char **argv) {
    json_object_seed(0);
    if (argc < 2) {
        help_print_overview(stderr);
        return EXIT_BAD_INPUT;
    }
    const char *first = argv[1];
    if (!strcmp(first, "sandbox")) return sandbox_main();
    if (!strcmp(first, "--version") || !strcmp(first, "-V") || !strcmp(first, "version")) {
        printf("isocert %s\n", isocert_version());
        return 0;
    }
    if (!strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help")) {
        if (argc > 2) return dispatch(argv[2], 2, (char *[]){argv[2], "--help", NULL});
        help_print_overview(stdout);
        return 0;
    }
    int status = dispatch(first, argc - 1, argv + 1);
    isocert_thread_release();
    return status;
}
