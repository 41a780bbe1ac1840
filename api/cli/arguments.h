/* The command line of `mesh` and `verify`. Flags that stand for request fields are only collected
 * here; the contract's own decoder checks them, as it does for the server. */
#ifndef API_CLI_ARGUMENTS_H
#define API_CLI_ARGUMENTS_H

#include "api/request/request.h"

#define FAIL_USAGE(problem, ...) api_fail(problem, API_BAD_REQUEST, "usage", NULL, __VA_ARGS__)

typedef struct {
    api_request_kind kind;
    json_t *fields;
    /* Paths are NULL if not given, and "-" for standard input or output. */
    const char *job_path, *table_path, *mesh_path, *output_path, *certificate_path;
    api_limits limits;
    unsigned threads;
    bool quiet, help;
} cli_arguments;

typedef struct cli_flag {
    const char *name;
    char letter;       /* or 0 */
    const char *value; /* what --help calls it; NULL for a switch */
    const char *field; /* of the request; or NULL */
    bool (*take)(cli_arguments *arguments, const struct cli_flag *flag, const char *value,
                 api_problem *problem);
    const char *mesh_help, *verify_help; /* NULL where the command lacks the flag */
} cli_flag;

/* NULL past the last. */
const cli_flag *cli_flag_at(size_t index);

/* The caller releases `fields` either way. */
bool cli_arguments_parse(cli_arguments *arguments, api_request_kind kind, int argc, char **argv,
                         api_problem *problem);

#endif
