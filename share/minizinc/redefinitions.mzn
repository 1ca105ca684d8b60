% farkas has no set variables: each becomes a Boolean for each element.
include "nosets.mzn";

% Half-reified constraints, which hold if `b` does. Each linear one is a conditional row.
predicate int_le_imp(var int: x, var int: y, var bool: b);
predicate int_lt_imp(var int: x, var int: y, var bool: b);
predicate int_lin_le_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: b);
predicate int_lin_eq_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: b);
predicate int_lin_ne_imp(array[int] of int: a, array[int] of var int: x, int: c, var bool: b);
predicate float_le_imp(var float: x, var float: y, var bool: b);
predicate float_lt_imp(var float: x, var float: y, var bool: b);
predicate float_eq_imp(var float: x, var float: y, var bool: b);
predicate float_ne_imp(var float: x, var float: y, var bool: b);
predicate float_lin_le_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: b);
predicate float_lin_lt_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: b);
predicate float_lin_eq_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: b);
predicate float_lin_ne_imp(array[int] of float: a, array[int] of var float: x, float: c, var bool: b);
predicate array_bool_and_imp(array[int] of var bool: x, var bool: b);
predicate array_bool_or_imp(array[int] of var bool: x, var bool: b);
predicate bool_clause_imp(array[int] of var bool: x, array[int] of var bool: y, var bool: b);
