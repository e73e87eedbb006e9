/* The shared tier's dating of entries, Cluster/Beats.cs: one node fills, one commit lands, and
   another node reads the entry. Redis may hand out any entry that it was ever given.

   It builds on cluster.pml, which shows that a node that hits after a write has returned has marked
   the write's cell since the commit. */

#include "experiment.h"

/* Rules. Taking out any one must give a stale read. */
#define STAMP_BEFORE_ROW    1  /* a beat's stamp is noted before the row is written */
#define BEATS_BEFORE_QUERY  2  /* the filler takes the beats that it has read before it queries */
#define DATE_BY_BEAT        3  /* the entry counts as stamped at that beat, not when it is fetched */
#define OWN_BEAT_OR_MISS    4  /* an entry with no beat of this node misses */
#define ONLY_RECENT_BEATS   5  /* so does one whose beat's place in the ring has been taken */
#define NEW_ID_EACH_START   6  /* a restarted node does not take its forerunner's beats for its own */

/* Goals. Each must be reachable with every rule in. */
#define OLD_HIT_BEFORE_RETURN  101  /* the old value is served while the writer still waits */
#define HIT_AFTER_RETURN       102  /* an entry is served after the write has returned */
#define OLD_ENTRY_REFUSED      103  /* an old entry with a known beat is refused by its stamp */
#define HIT_AFTER_RESTART      104  /* a restarted node is served a later fill */

#define BEATS 4            /* the most that a node sends */
#define REMEMBERED 2       /* Beats.Remembered */
#define NONE 0

typedef Beat {
  byte id;
  byte number
}

/* The database */
bool hasLanded;
Beat row;                  /* the reader's */

/* The reader */
byte id = 1;
byte clock;                /* Stamps.Now */
byte writtenAt;            /* the cell */
byte lastBeat;
byte sentAt[REMEMBERED];   /* Beats._sent */
bool isRenewing, hasRestarted;

/* The filler */
Beat lastRead;             /* the reader's pair in Beats.LastRead */
Beat taken;
bool isFilling, hasQueried, queriedNew;

/* Redis. A fill may replace the entry or be lost, which covers a restart with old data. */
bool hasEntry, entryIsNew;
Beat entry;

bool isDue;                /* the write has returned, and the reader may hit */

/* Beats.Date */
#define HAS_OWN_BEAT (entry.id == id && entry.number <= lastBeat)
#define IS_REMEMBERED (lastBeat - entry.number < REMEMBERED || WITHOUT(ONLY_RECENT_BEATS))
#define IS_DATED (HAS_OWN_BEAT -> IS_REMEMBERED : WITHOUT(OWN_BEAT_OR_MISS))
#define STAMP (HAS_OWN_BEAT && !WITHOUT(DATE_BY_BEAT) -> sentAt[entry.number % REMEMBERED] : clock)

inline Copy(from, to) {
  to.id = from.id;
  to.number = from.number
}

inline NoteStamp() {
  printf("reader: notes stamp %d for beat %d\n", clock, lastBeat);
  sentAt[lastBeat % REMEMBERED] = clock
}

inline Mark() {
  clock++;
  writtenAt = clock
}

proctype Reader() {
  do
  /* Node.BeginRenewal, then the row */
  :: d_step { !isRenewing && lastBeat < BEATS ->
       lastBeat++;
       NoteStamp();
       isRenewing = true }
  :: d_step { isRenewing ->
       printf("reader: writes beat %d\n", lastBeat);
       row.id = id;
       row.number = lastBeat;
       isRenewing = false }
  :: d_step { WITHOUT(STAMP_BEFORE_ROW) && !isRenewing && lastBeat > 0 -> NoteStamp() }

  /* By a message, a hold's release, a vanishing row or the end of the join wait. */
  :: d_step { hasLanded && !isDue ->
       printf("reader: marks the cell, and the write returns\n");
       Mark();
       isDue = true }

  /* A new process has a new clock, and empties itself before it serves. */
  :: d_step { !hasRestarted ->
       printf("reader: restarts\n");
       hasRestarted = true;
       id = (WITHOUT(NEW_ID_EACH_START) -> id : id + 1);
       clock = 0; writtenAt = 0; lastBeat = 0; sentAt[0] = 0; sentAt[1] = 0;
       isRenewing = false;
       isDue = false }

  :: d_step { hasEntry && IS_DATED ->
       REACHED(OLD_ENTRY_REFUSED, writtenAt > STAMP && !entryIsNew);
       if
       :: writtenAt <= STAMP ->
            printf("reader: hits, with the new value=%d\n", entryIsNew);
            REACHED(OLD_HIT_BEFORE_RETURN, hasLanded && !entryIsNew);
            REACHED(HIT_AFTER_RETURN, isDue);
            REACHED(HIT_AFTER_RESTART, isDue && hasRestarted);
            assert(entryIsNew || !isDue)
       :: else
       fi }
  od
}

proctype Filler() {
  do
  /* Beats.Read, in a renewal of its own */
  :: d_step { Copy(row, lastRead) }

  :: d_step { !isFilling || (hasQueried && WITHOUT(BEATS_BEFORE_QUERY)) ->
       printf("filler: takes beat %d\n", lastRead.number);
       Copy(lastRead, taken);
       isFilling = true }
  :: d_step { isFilling && !hasQueried ->
       printf("filler: queries, finding the new value=%d\n", hasLanded);
       queriedNew = hasLanded;
       hasQueried = true }
  :: d_step { hasQueried ->
       printf("filler: stores the entry\n");
       Copy(taken, entry);
       entryIsNew = queriedNew;
       hasEntry = true }
  :: d_step { hasQueried ->
       isFilling = false; hasQueried = false; queriedNew = false;
       taken.id = NONE; taken.number = 0 }
  od
}

proctype Writer() {
  d_step {
    printf("the commit lands\n");
    hasLanded = true }
}

init {
  atomic {
    ChooseExperiment();
    run Reader(); run Filler(); run Writer()
  }
}
