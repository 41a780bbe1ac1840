/* `isocert mesh` and `isocert verify`, which need no server. argv[0] is the command's name. */
#ifndef API_CLI_COMMANDS_H
#define API_CLI_COMMANDS_H

#include "api/base/problem.h"

typedef enum {
    EXIT_CERTIFIED = 0, /* or a preview was asked for, and made */
    EXIT_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_PARTIAL = 3,
    EXIT_NOT_PROVED = 4,
    EXIT_SHOWN_WRONG = 5,
} exit_status;

int mesh_main(int argc, char **argv);
int verify_main(int argc, char **argv);

#endif
