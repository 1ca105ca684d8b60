% Two generators with quadratic fuel costs, one of which may be off, and a tariff that depends on a choice.
var 0.0..8.0: base;
var 0.0..8.0: peak;
var bool: running;
var bool: contract;
var 0.0..8.0: bought;
constraint base + peak * running + bought >= 9.0;
solve minimize 0.5 * base * base + pow(peak - 1.0, 2) + 2.0 * running
    + (if contract then 4.0 else 7.0 endif) * bought + 3.0 * contract;
