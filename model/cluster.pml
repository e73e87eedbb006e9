/* The cluster protocol of src/Bullpen.Redis, for one write, the node that makes it and a node that
   reads. README.md says why that is enough, and what is left out.

   Each d_step is one turn of a node's lock, or one statement in the database. Any of them may wait
   for any time, or for ever, so pauses and deaths need no steps of their own. */

#include "experiment.h"

/* Rules. Taking out any one must give a stale read. */
#define LEASE_TO_HIT          1  /* a node hits only under a live lease */
#define LEASE_FROM_NOTE       2  /* a lease runs from the time noted before the row was written */
#define WRITE_THEN_READ       3  /* a renewal commits its row before it reads the others */
#define JOIN_WAIT             4  /* after a lapse a node waits out a lease */
#define EMPTY_ON_JOIN         5  /* and then empties itself */
#define TELL_AFTER_COMMIT     6  /* a write is announced only once it has landed */
#define WAIT_FOR_ACKS         7  /* it returns once every listed node has applied it */
#define ACK_NAMES_WRITE       8  /* an earlier write's acknowledgement does not count */
#define LEASE_FOR_ACKS        9  /* the list counts only under a live lease */
#define LAPSED_BEFORE_NOTE   10  /* a silent node is passed over only if it was silent before the renewal began */
#define OBEY_HOLD            11  /* another node's hold locks the cells */
#define MARK_ON_RELEASE      12  /* and its release invalidates them */
#define HOLD_RIPENS          13  /* unless all have seen it, a hold is in force only after a lease */
#define SEEN_NAMES_BEAT      14  /* having seen a beat from before the hold does not count */
#define LEASE_FOR_HOLD       15  /* a hold is in force only under a live lease */
#define LAPSE_RESTARTS_HOLD  16  /* the holder's lapse starts it anew */
#define WITHDRAW_EARLY       17  /* a hold stops counting before the row without it is written */
#define BEAT_ONLY_RISES      18  /* a statement that lands late does not undo a later one */
#define HOLD_BEFORE_UNSEEN   19  /* a commit that cannot be delayed has a hold in force first */
#define KEEP_HOLD            20  /* and keeps it until the transaction ends */
#define FENCE                21  /* a row is not deleted while such a transaction is open */
#define FENCE_FIRST          22  /* the fence is taken before the hold is judged */
#define DELETE_AFTER_LEASE   23  /* a row is deleted only once its beat has stood still for a lease */
#define DELETE_IF_UNCHANGED  24  /* and only if it still does */
#define EMPTY_ON_VANISH      25  /* whoever sees a row vanish empties itself, unless it said that its node stopped cleanly */
#define OWE_A_HOLD           26  /* a writer that gave up holds everything until that is in force */
#define LEASE_FOR_NONSTRICT  27  /* a nonstrict write skips the wait only under a live lease */
#define LEAVE_STOPS_HITS     28  /* a node that leaves stops hitting before it says so */
#define STOP_BEFORE_DELETE   29  /* it confirms nothing once it has deleted its own row */
#define LEAVE_OWING_NOTHING  30  /* and it leaves the row to the others while a write is unconfirmed */
#define CLEAN_IF_CONFIRMED   31  /* a row says that its node stopped cleanly only if no write waits or was given up */
#define CLEAN_IF_NONE_OPEN   32  /* and none has begun that may yet commit */
#define CLEAN_IS_FINAL       33  /* and after that no write may begin */

/* Goals. Each must be reachable with every rule in. */
#define OLD_HIT_BEFORE_RETURN    101  /* the reader serves the old value while the writer still waits */
#define HIT_AFTER_RETURN         102  /* the reader hits after the write has returned */
#define RETURN_BY_ACK            103  /* a write returns on a serving reader's acknowledgement */
#define RETURN_PAST_JOINER       104  /* a write returns without knowing of a reader that is joining */
#define RETURN_PAST_LAPSED       105  /* a write returns without waiting for a silent reader's row to go */
#define RETURN_PAST_LEAVER       106  /* a write returns without waiting for a reader that has left */
#define HOLD_IN_FORCE_BY_TIME    107  /* a write returns under a hold that the listed reader has not confirmed */
#define HOLD_IN_FORCE_BY_BEAT    108  /* a write returns under a fresh hold that the reader has seen */
#define UNSEEN_COMMIT_IN_PAUSE   109  /* an unseen commit lands while only the fence keeps its node's row */
#define MADE_GOOD_BY_VANISHING   110  /* a write that was never told ends the old value by its row's vanishing */
#define MADE_GOOD_BY_OWED_HOLD   111  /* a write that was given up is paid for */
#define NONSTRICT_RETURN         112  /* a nonstrict write returns while the reader serves the old value */
#define WRITER_LEAVES            113  /* a writer deletes its own row after a write */
#define WARM_AFTER_STOP          114  /* a serving reader sees the row go after a write, and keeps its entries */

#include "cluster-state.h"

proctype WriterHeartbeat() provided (MAY_PASS(reader)) {
  do
  /* Outages and other transactions may want the hold, or let go of it, at any time. */
  :: d_step { !writer.isRenewing && !writer.hasLeft -> BeginWriterRenewal(true) }
  :: d_step { !writer.isRenewing && !writer.hasLeft && !MUST_HOLD -> BeginWriterRenewal(false) }

  :: d_step { MAY_WRITE(writer) ->
       printf("writer: writes its row\n");
       WriteRow(writerRow);
       writerRow.holds = sendsHold;
       writerRow.beat = (sendsHold -> NEWEST : BEFORE_HOLD);
       writer.hasWritten = true;
       isBackedByRow = hasLanded && !isDue }

  :: d_step { MAY_READ(writer) ->
       printf("writer: reads the rows, finding reader=%d\n", readerRow.exists);
       writer.readPeer = readerRow.exists && !peerHasLapsed;
       When(WITHOUT(LAPSED_BEFORE_NOTE), peerSilentIn, readerRow.silentIn);
       writer.hasRead = true;
       peerHasLapsed = false }

  /* Node.Renewed and OwnHolds.Renewed */
  :: d_step { MAY_APPLY(writer) ->
       if
       :: !sendsHold || (!HAS_LEASE(writer) && !WITHOUT(LAPSE_RESTARTS_HOLD)) -> ForgetHold()
       :: else
       fi;
       When(sendsHold && !isHoldWritten && !WITHOUT(HOLD_RIPENS), ripensIn, LEASE);
       isHoldWritten = sendsHold;
       When(WITHOUT(LAPSED_BEFORE_NOTE) && peerSilentIn == 0, writer.readPeer, false);
       RenewLease(writer);
       printf("writer: applies the rows, lease=%d\n", writer.lease);
       EndWriterRenewal() }

  :: d_step { writer.isRenewing && MAY_FAIL ->
       printf("writer: its renewal fails\n");
       EndWriterRenewal() }

  /* Node.Stop, then Departure.SayFarewell. The node writes this row once; any earlier one has a lower beat. */
  :: d_step { !writer.isRenewing && !writer.hasLeft && MAY_STOP_CLEANLY ->
       printf("writer: stops, and says in its row that it owes nothing\n");
       writer.hasLeft = true;
       hasStoppedCleanly = true;
       writer.lease = 0;
       writer.listsPeer = false;
       ForgetHold();
       WriteRow(writerRow);
       writerRow.holds = false;
       writerRow.beat = BEFORE_HOLD;
       writerRow.isClean = true }

  /* Departure deletes the node's own row, whether or not the reader has seen that. Release 1.0.0 has only this step. */
  :: d_step { !writer.isRenewing && writerRow.exists && !isFenced &&
       (hasStoppedCleanly || (stage != Waiting && stage != GaveUp) || WITHOUT(LEAVE_OWING_NOTHING)) ->
       printf("writer: leaves, and deletes its row\n");
       REACHED(WRITER_LEAVES, stage == Done);
       writer.hasLeft = true;
       if
       :: !WITHOUT(STOP_BEFORE_DELETE) -> writer.lease = 0; writer.listsPeer = false; ForgetHold()
       :: else
       fi;
       DeleteRow(writerRow) }
  od
}

proctype ReaderHeartbeat() provided (MAY_PASS(writer)) {
  do
  :: d_step { !reader.isRenewing ->
       printf("reader: notes the time\n");
       BeginRenewal(reader) }

  :: d_step { MAY_WRITE(reader) ->
       printf("reader: writes its row\n");
       WriteRow(readerRow);
       reader.hasWritten = true;
       peerHasLapsed = false }

  :: d_step { MAY_READ(reader) ->
       printf("reader: reads the rows, finding writer=%d hold=%d\n", writerRow.exists, writerRow.holds);
       reader.readPeer = writerRow.exists;
       readHold = writerRow.holds;
       readBeat = writerRow.beat;
       readClean = writerRow.isClean;
       reader.hasRead = true;
       readRowGone = isBackedByRow && !writerRow.exists }

  :: d_step { MAY_APPLY(reader) ->
       /* Peer.Apply and Peer.Vanish */
       if
       :: reader.listsPeer && !reader.readPeer && peerIsClean ->
            REACHED(WARM_AFTER_STOP, HITS && stage == Done && !isLocked)
       :: reader.listsPeer && !reader.readPeer && !peerIsClean && !WITHOUT(EMPTY_ON_VANISH) ->
            REACHED(MADE_GOOD_BY_VANISHING, HITS_OLD_VALUE && readRowGone);
            Mark()
       :: else
       fi;
       if
       :: isLocked && !readHold && !WITHOUT(MARK_ON_RELEASE) -> Mark()
       :: else
       fi;
       isLocked = readHold;
       peerIsClean = readClean;
       When(readBeat > sentSeen, sentSeen, readBeat);

       /* Lease.Renew */
       if
       :: !HAS_LEASE(reader) ->
            isJoining = true;
            warmIn = (WITHOUT(JOIN_WAIT) -> 0 : LEASE)
       :: HAS_LEASE(reader) && isJoining && warmIn == 0 ->
            When(!WITHOUT(EMPTY_ON_JOIN), isMarked, hasLanded);
            isJoining = false
       :: else
       fi;
       RenewLease(reader);
       printf("reader: applies the rows, lease=%d joining=%d locked=%d\n", reader.lease, isJoining, isLocked);
       When(readRowGone, isDue, true);
       EndReaderRenewal() }

  :: d_step { reader.isRenewing && MAY_FAIL ->
       printf("reader: its renewal fails\n");
       EndReaderRenewal() }

  /* Node.Leave, and later the deletion of its own row. */
  :: d_step { !reader.hasLeft ->
       printf("reader: leaves\n");
       reader.hasLeft = true }
  :: d_step { reader.hasLeft && !reader.isRenewing -> DeleteRow(readerRow) }
  od
}

/* Node.Receive */
proctype ReaderReceives() provided (MAY_RUN) {
  do
  :: d_step { stage == Waiting || stage == GaveUp || (stage == Open && WITHOUT(TELL_AFTER_COMMIT)) ->
       printf("reader: applies the write, and acknowledges it\n");
       Mark();
       sentApplied = true }

  :: d_step { WITHOUT(ACK_NAMES_WRITE) ->
       printf("reader: acknowledges an earlier write\n");
       sentApplied = true }
  od
}

/* A commit whose return Bullpen can delay: WriteScope, CoherentTransaction, AmbientWrites, an eviction. */
proctype DelayedCommit() provided (MAY_RUN) {
  do
  /* OpenWrites. Release 1.0.0 lets a write begin after it has left. */
  :: d_step { stage == Idle && !writer.hasLeft -> stage = Open }
  :: d_step { stage == Open -> Land(); stage = Waiting }
  :: d_step { stage == Idle && writer.hasLeft && (!hasStoppedCleanly || WITHOUT(CLEAN_IS_FINAL)) -> Land(); stage = Waiting }

  :: d_step { stage == Waiting && IS_APPLIED_BY_ALL ->
       printf("writer: the write returns, applied by every listed node\n");
       REACHED(RETURN_BY_ACK, AWAITS_READER && HITS);
       REACHED(RETURN_PAST_JOINER, !writer.listsPeer && isJoining && HAS_LEASE(reader) && !isMarked);
       REACHED(RETURN_PAST_LAPSED, !writer.listsPeer && IS_SILENT(readerRow) && writer.lease == LEASE && !isMarked);
       REACHED(RETURN_PAST_LEAVER, writer.listsPeer && reader.hasLeft && !isMarked);
       Settle() }

  :: d_step { stage == Waiting && IS_IN_FORCE ->
       printf("writer: the write returns under a hold\n");
       REACHED(HOLD_IN_FORCE_BY_TIME, !IS_SEEN_BY_ALL && !isMarked);
       REACHED(HOLD_IN_FORCE_BY_BEAT, AWAITS_READER && ripensIn > 0 && !isMarked);
       Settle() }

  /* Its caller goes on, and its waiter stays. */
  :: d_step { stage == Waiting && (HAS_LEASE(writer) || WITHOUT(LEASE_FOR_NONSTRICT)) ->
       printf("writer: a nonstrict write returns\n");
       REACHED(NONSTRICT_RETURN, HITS_OLD_VALUE);
       isBackedByRow = true }

  /* Waiter.HasRunOutOfPatience, and the end of the outage that it begins. */
  :: d_step { stage == Waiting ->
       printf("writer: gives up, and reports an unknown outcome\n");
       stage = GaveUp }
  :: d_step { stage == GaveUp && (IS_IN_FORCE || (HAS_LEASE(writer) && WITHOUT(OWE_A_HOLD))) ->
       printf("writer: owes nothing more\n");
       REACHED(MADE_GOOD_BY_OWED_HOLD, AWAITS_READER && !isMarked);
       Settle() }
  od
}

/* A commit that the application makes itself, whenever it likes: UnseenCommitGuard. */
proctype UnseenCommit() provided (MAY_RUN) {
  do
  :: d_step { (stage == Idle || stage == Exposed) && !isFenced ->
       printf("writer: takes the fence\n");
       When(stage == Idle, stage, Guarding);
       isFenced = true }

  :: d_step { (stage == Guarding || (stage == Idle && WITHOUT(FENCE_FIRST))) && (IS_IN_FORCE || WITHOUT(HOLD_BEFORE_UNSEEN)) ->
       printf("writer: hands the transaction to the application\n");
       stage = Exposed }

  :: d_step { stage == Exposed && isFenced ->
       REACHED(UNSEEN_COMMIT_IN_PAUSE, IS_SILENT(writerRow) && HAS_LEASE(reader) && !isJoining);
       Land();
       isFenced = false;
       Settle() }
  od
}

#define MAY_DELETE(row) (row.exists && (row.silentIn == 0 || WITHOUT(DELETE_AFTER_LEASE)))

proctype Database() provided (MAY_RUN) {
  do
  /* MembershipTable.TryDelete, by any node, as early as any could. */
  :: d_step { MAY_DELETE(readerRow) ->
       printf("the reader's row is deleted\n");
       DeleteRow(readerRow) }
  :: d_step { MAY_DELETE(writerRow) && (!isFenced || WITHOUT(FENCE)) ->
       printf("the writer's row is deleted\n");
       DeleteRow(writerRow) }

  /* Dialect.Write, from a renewal that timed out before the hold was wanted. */
  :: d_step { !writerRow.exists || WITHOUT(BEAT_ONLY_RISES) ->
       printf("an old statement writes the writer's row, with no hold\n");
       WriteRow(writerRow);
       writerRow.holds = false;
       writerRow.isClean = false;
       writerRow.beat = BEFORE_HOLD }
  od
}

inline CountDown(time) {
  When(time > 0, time, time - 1)
}

/* Only to save states: a node without a lease sets all this anew before it next uses it. Some rules
   say just that, so the searches that take them out keep it. */
inline ClearWhatLapsed() {
  if
  :: MAY_PAUSE && !HAS_LEASE(writer) -> writer.listsPeer = false; ForgetHold()
  :: else
  fi;
  if
  :: MAY_PAUSE && !HAS_LEASE(reader) -> reader.listsPeer = false; peerIsClean = false; isLocked = false; isJoining = true; warmIn = 0
  :: else
  fi
}

proctype Time() provided (MAY_RUN) {
  do
  :: d_step {
       printf("-- tick --\n");
       CountDown(writer.lease); CountDown(writer.noted); CountDown(writerRow.silentIn); CountDown(ripensIn);
       CountDown(reader.lease); CountDown(reader.noted); CountDown(readerRow.silentIn); CountDown(warmIn);
       CountDown(peerSilentIn);
       ClearWhatLapsed() }
  od
}

proctype Verdict() provided (MAY_RUN) {
  do
  :: d_step { HITS ->
       printf("reader: hits, with the old value=%d\n", HITS_OLD_VALUE);
       REACHED(OLD_HIT_BEFORE_RETURN, HITS_OLD_VALUE);
       REACHED(HIT_AFTER_RETURN, stage == Done);
       assert(!(isDue && !isMarked)) }
  od
}

init {
  atomic {
    ChooseExperiment();
    run WriterHeartbeat(); run ReaderHeartbeat(); run ReaderReceives();
    run DelayedCommit(); run UnseenCommit();
    run Database(); run Time(); run Verdict()
  }
}
