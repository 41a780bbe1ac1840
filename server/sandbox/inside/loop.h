/* The `isocert sandbox` command, which only the daemon runs. */
#ifndef ISOCERT_SERVER_SANDBOX_LOOP_H
#define ISOCERT_SERVER_SANDBOX_LOOP_H

/* Takes orders from the socket that is its standard input, until that closes. */
int sandbox_main(void);

#endif
