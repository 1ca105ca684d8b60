% The `k`th throw of a die with `sides` sides.
function int: die(int: k, int: sides) = 1 + ((k * k * 7919 + k * 104729) mod 1000003 * (k + 31)) mod 999983 mod sides;
