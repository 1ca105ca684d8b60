# Five lumps of clay make two pots.
vars clay raw oven pots
rules
  clay >= 2 -> clay' = clay - 2, raw' = raw + 1;
  raw >= 1, oven >= 1 -> raw' = raw - 1, pots' = pots + 1;
init clay = 5, raw = 0, oven = 1, pots = 0
target pots >= 2
