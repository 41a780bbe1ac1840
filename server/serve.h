/* The `isocert serve` command. */
#ifndef ISOCERT_SERVER_SERVE_H
#define ISOCERT_SERVER_SERVE_H

/* Runs the daemon until SIGTERM or SIGINT, and returns the exit status: 0 after a clean stop, 1 if
 * it could not start, 2 for bad options. argv[0] is "serve"; the options follow it. */
int serve_main(int argc, char **argv);

#endif
