/* One verifier runs every experiment. `check` picks it by number: 0 for the protocol as built, a
   rule's number to take that rule out, or a goal's number to look for that state. */

byte experiment;

#define AS_BUILT (experiment == 0)
#define WITHOUT(rule) (experiment == rule)
#define SEEKS_GOAL (experiment > 100)

/* Spin reports only failures, so a goal is shown to be reachable by asserting that it is not. */
#define REACHED(goal, condition) assert(!(experiment == goal && (condition)))

inline ChooseExperiment() {
  c_code { now.experiment = getenv("EXPERIMENT") ? atoi(getenv("EXPERIMENT")) : 0; }
}
