/* What the steps in cluster.pml are made of: the state, the conditions on it, and small changes to it. */

/* Times count down in ticks. Timing.LeaseWait is one lease here, since all clocks run at one rate. */
#ifndef LEASE
#define LEASE 2
#endif

/* The writer's beats rise for ever, so a copy of one keeps only how it compares with the hold's. */
#define BEFORE_HOLD 0
#define SINCE_HOLD  1
#define NEWEST      2      /* that of the renewal under way, if its row has the hold */

typedef Row {              /* NodeRow, in the membership table */
  bool exists;
  byte silentIn;           /* until its beat has stood still for a lease */
  bool holds;              /* these three matter only in the writer's row */
  bool isClean;            /* NodeRow.HasStopped */
  byte beat
}

typedef Node {
  byte lease;              /* what is left of it */
  bool listsPeer;
  bool hasLeft;

  bool isRenewing;         /* the renewal under way */
  byte noted;              /* what is left of the lease that it will grant */
  bool hasWritten;
  bool hasRead;
  bool readPeer
}

Row writerRow, readerRow;
Node writer, reader;
bool isFenced;             /* the advisory lock on the writer's id */

/* The writer. One hold stands for all that cover the written cell. */
mtype = { Idle, Open, Waiting, GaveUp, Guarding, Exposed, Done };
mtype stage = Idle;
bool hasStoppedCleanly;
bool sendsHold;            /* Renewal.Row.Holds */
bool isHoldWritten;        /* OwnHolds.Written */
byte ripensIn;
bool peerHasLapsed;        /* Peer.HasLapsed: the reader's row was silent when this renewal began, and is unchanged */
byte peerSilentIn;         /* for the mistake of judging that as the rows are applied */

/* The reader. It is taken to have the old value until it marks the cell after the commit. */
bool isJoining = true;
byte warmIn;
bool readHold;             /* what the renewal under way found in the writer's row */
byte readBeat;
bool readClean;
bool peerIsClean;          /* in the row as last applied */
bool isLocked;
bool isMarked;

/* Redis. What was sent stays here, so the receiver may act on it late, many times or never.
   Message.Write is in flight from the commit on, and Message.Leaving once reader.hasLeft. */
bool sentApplied;          /* Message.Applied */
byte sentSeen;             /* Seen, in Message.Ping and Message.Pong */

/* For the verdict alone. No node looks at these. */
bool hasLanded;
bool isBackedByRow;        /* the write is to be made good, at the latest, when the writer's row goes */
bool readRowGone;
bool isDue;                /* from now on the old value is a stale read */

#define HAS_LEASE(node) (node.lease > 0)

#define HITS ((HAS_LEASE(reader) || WITHOUT(LEASE_TO_HIT)) \
  && !isJoining \
  && (!reader.hasLeft || WITHOUT(LEAVE_STOPS_HITS)) \
  && (!isLocked || WITHOUT(OBEY_HOLD)))

#define HITS_OLD_VALUE (HITS && hasLanded && !isMarked)

/* Peer.MayServe */
#define AWAITS_READER (writer.listsPeer && !reader.hasLeft)

/* Node.CanReturn */
#define IS_APPLIED_BY_ALL ((HAS_LEASE(writer) || WITHOUT(LEASE_FOR_ACKS)) \
  && (!AWAITS_READER || sentApplied || WITHOUT(WAIT_FOR_ACKS)))

/* Node.IsInForce */
#define IS_SEEN_BY_ALL (!AWAITS_READER || sentSeen != BEFORE_HOLD || WITHOUT(SEEN_NAMES_BEAT))
#define IS_IN_FORCE (isHoldWritten \
  && (HAS_LEASE(writer) || WITHOUT(LEASE_FOR_HOLD)) \
  && (ripensIn == 0 || IS_SEEN_BY_ALL))

#define MUST_HOLD (stage == GaveUp || stage == Guarding || (stage == Exposed && !WITHOUT(KEEP_HOLD)))

/* Node.Stop */
#define MAY_STOP_CLEANLY (stage == Idle || stage == Done \
  || ((stage == Waiting || stage == GaveUp) && WITHOUT(CLEAN_IF_CONFIRMED)) \
  || (stage == Open && WITHOUT(CLEAN_IF_NONE_OPEN)))

#define MAY_WRITE(node) (node.isRenewing && !node.hasWritten)
#define MAY_READ(node) (node.isRenewing && !node.hasRead && (node.hasWritten || WITHOUT(WRITE_THEN_READ)))
#define MAY_APPLY(node) (node.hasWritten && node.hasRead)
#define IS_SILENT(row) (row.exists && row.silentIn == 0)

/* Shortcuts for the search. A reader that has marked the cell, or has left, can never again hit the
   old value, so only goals look further. And one trail is enough for a rule or a goal, so it is
   sought among renewals that neither fail nor, unless the rule is about that, are interrupted. */
#define IS_UNDECIDED (SEEKS_GOAL || (!isMarked && (!reader.hasLeft || WITHOUT(LEAVE_STOPS_HITS))))
#define MAY_FAIL AS_BUILT
#define MAY_PAUSE (AS_BUILT || WITHOUT(LEASE_FROM_NOTE) || WITHOUT(WRITE_THEN_READ) \
  || WITHOUT(LAPSED_BEFORE_NOTE) || WITHOUT(WITHDRAW_EARLY))
#define MAY_PASS(node) (IS_UNDECIDED && (MAY_PAUSE || !node.isRenewing))
#define MAY_RUN (MAY_PASS(writer) && MAY_PASS(reader))

inline When(condition, variable, value) {
  if
  :: condition -> variable = value
  :: else
  fi
}

/* Stamps.Invalidate. Before the commit it helps nothing: the old value may be read again at once. */
inline Mark() {
  isMarked = hasLanded
}

inline Land() {
  printf("the commit lands\n");
  hasLanded = true;
  isBackedByRow = writerRow.exists
}

inline Settle() {
  stage = Done;
  isDue = true;
  isBackedByRow = false
}

inline BeginRenewal(node) {
  node.isRenewing = true;
  node.noted = LEASE
}

inline WriteRow(row) {
  When(!(IS_SILENT(row) && WITHOUT(DELETE_IF_UNCHANGED)), row.silentIn, LEASE);
  row.exists = true
}

inline DeleteRow(row) {
  row.exists = false;
  row.silentIn = 0;
  row.holds = false;
  row.isClean = false;
  row.beat = BEFORE_HOLD
}

/* Lease.Renew */
inline RenewLease(node) {
  node.listsPeer = node.readPeer;
  node.lease = (WITHOUT(LEASE_FROM_NOTE) -> LEASE : node.noted)
}

inline EndRenewal(node) {
  node.isRenewing = false;
  node.noted = 0;
  node.hasWritten = false;
  node.hasRead = false;
  node.readPeer = false
}

inline RenameBeats(from, to) {
  When(writerRow.beat == from, writerRow.beat, to);
  When(readBeat == from, readBeat, to);
  When(sentSeen == from, sentSeen, to)
}

inline ForgetHold() {
  isHoldWritten = false;
  ripensIn = 0;
  RenameBeats(SINCE_HOLD, BEFORE_HOLD)
}

inline BeginWriterRenewal(wantsHold) {
  printf("writer: notes the time, wanting hold=%d\n", wantsHold);
  BeginRenewal(writer);
  peerHasLapsed = IS_SILENT(readerRow);
  sendsHold = wantsHold;
  if
  :: !sendsHold && !WITHOUT(WITHDRAW_EARLY) -> ForgetHold()
  :: else
  fi
}

inline EndWriterRenewal() {
  EndRenewal(writer);
  RenameBeats(NEWEST, (isHoldWritten -> SINCE_HOLD : BEFORE_HOLD));
  sendsHold = false;
  peerHasLapsed = false;
  peerSilentIn = 0
}

inline EndReaderRenewal() {
  EndRenewal(reader);
  readHold = false;
  readClean = false;
  readBeat = BEFORE_HOLD;
  readRowGone = false
}
