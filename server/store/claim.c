/* Which job runs next. The owner with the fewest running jobs goes first, and among equals the one
 * that was served longest ago. Within an owner, jobs go by their turn. */
#include "server/store/internal.h"

/* An owner is passed over only while all its jobs are locked or must wait to be retried. */
enum { MAX_CANDIDATES = 16 };

typedef struct {
    store_owner owner;
    bool was_served_last;
} waiting_owner;

typedef struct {
    store_job *job;
    store_choice choice;
    bool may_retry;
} claim;

#define WAITING "FROM jobs WHERE state = " QUEUED
#define IS_OWN FILTER("owner = name")

/* Steps along the queue's index from owner to owner, so a long queue costs no more than a short
 * one. $1 is `except_owner`, and $2 `displaced_owner`. */
static const char ranked_owners[] =
    "WITH RECURSIVE waiting (name) AS ("
    " SELECT (SELECT owner " WAITING " ORDER BY owner, turn LIMIT 1) UNION ALL"
    " SELECT (SELECT owner " WAITING " AND owner > name ORDER BY owner, turn LIMIT 1)"
    " FROM waiting WHERE name IS NOT NULL)"
    " SELECT name, latest FROM (SELECT name,"
    " (SELECT count(*) FROM jobs WHERE state = " RUNNING " AND" IS_OWN ") AS running,"
    " coalesce((SELECT served FROM owners WHERE owner = name), 0) AS served,"
    " (SELECT owner FROM owners ORDER BY served DESC, owner DESC LIMIT 1) AS latest"
    " FROM waiting WHERE name IS NOT NULL) AS ranked"
    " WHERE ($1 IS NULL OR name <> $1) AND ($2 IS NULL OR ((name = $2 OR running = 0)"
    " AND (SELECT turn " WAITING " AND owner = name ORDER BY turn LIMIT 1) = 0))"
    " ORDER BY running, served, name LIMIT $3";

static size_t rank_owners(sql_session *session, waiting_owner *candidates, store_choice choice) {
    size_t count = 0;
    for (bool found = sql_query(session, ranked_owners,
                                SQL_ARGUMENTS(sql_string(choice.except_owner),
                                              sql_string(choice.displaced_owner),
                                              sql_integer(MAX_CANDIDATES)));
         found; found = sql_next(session)) {
        store_owner owner = store_owner_from(sql_column_bytes(session, 0));
        store_bytes latest = sql_column_bytes(session, 1);
        candidates[count++] = (waiting_owner){
            owner, latest.data && strcmp(store_owner_from(latest).text, owner.text) == 0};
    }
    return count;
}

/* A row that is locked is being moved to the back by another claim, which does as well. */
static void move_to_back(sql_session *session, const store_owner *owner) {
    const sql_value *arguments = SQL_ARGUMENTS(sql_string(owner->text));
    sql_execute(session,
                "INSERT INTO owners (owner, served) SELECT $1, 0"
                " WHERE NOT EXISTS (SELECT 1 FROM owners WHERE owner = $1) ON CONFLICT DO NOTHING",
                arguments);
    sql_execute(session,
                "UPDATE owners SET served = (SELECT max(served) FROM owners) + 1 WHERE owner ="
                " (SELECT owner FROM owners WHERE owner = $1 {FOR UPDATE SKIP LOCKED})",
                arguments);
}

static bool claim_from(sql_session *session, const claim *work, const store_owner *owner) {
    store *self = session->store;
    if (!sql_query(session,
                   "UPDATE jobs SET state = " RUNNING ", attempt = attempt + 1, node = $1,"
                   " started_ms = now_ms(), lease_ms = now_ms() + $2"
                   " WHERE id = (SELECT id FROM jobs WHERE state = " QUEUED " AND owner = $5"
                   " AND turn <= $3 AND (tries = 0 OR ($4 > 0 AND NOT EXISTS (SELECT 1 FROM jobs"
                   " WHERE state = " RUNNING " AND tries > 0 AND node = $1)))"
                   " ORDER BY turn, sequence LIMIT 1 {FOR UPDATE SKIP LOCKED})"
                   " RETURNING id",
                   SQL_ARGUMENTS(sql_text(self->node.text), sql_integer(self->options.lease_ms),
                                 sql_integer(work->choice.displaced_owner ? 0 : INT64_MAX),
                                 sql_integer(work->may_retry), sql_string(owner->text))))
        return false;
    store_job *job = work->job;
    store_id id = store_id_from(sql_column_bytes(session, 0));
    if (job_load(session, job, NULL, id.text, STORE_WITH_REQUEST) != STORE_OK) return false;
    if (job->kind != STORE_MESH && sql_query(session, "SELECT body FROM uploads WHERE job = $1",
                                             SQL_ARGUMENTS(sql_text(job->id.text))))
        job->upload = sql_column_copy(session, 0);
    return true;
}

static store_status claim_next(sql_session *session, void *context) {
    const claim *work = context;
    sql_reserve(session, WORKING_ROOM); /* on a full disk, jobs wait and do not fail in turn */
    waiting_owner candidates[MAX_CANDIDATES];
    size_t count = rank_owners(session, candidates, work->choice);
    for (size_t i = 0; i < count; i++) {
        if (!claim_from(session, work, &candidates[i].owner)) continue;
        if (!candidates[i].was_served_last) move_to_back(session, &candidates[i].owner);
        sql_announce_job(session, work->job->id.text, STORE_RUNNING);
        return STORE_OK;
    }
    return STORE_NOT_FOUND;
}

store_status store_claim(store *self, store_job *job, store_choice choice) {
    *job = (store_job){0};
    /* Claims that overlap cannot see each other, so only one of them may take a retry. */
    bool may_retry = pthread_mutex_trylock(&self->retry_lock) == 0;
    /* An attempt number must not be given out twice while its holder lives. An embedded database
     * loses a lazy commit only together with that holder. */
    sql_access access = self->driver->is_postgres ? SQL_WRITE : SQL_WRITE_LAZY;
    store_status status = sql_transact(self, access, claim_next, &(claim){job, choice, may_retry});
    if (may_retry) pthread_mutex_unlock(&self->retry_lock);
    if (status != STORE_OK) store_job_release(job);
    return status;
}
