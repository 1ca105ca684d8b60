\ a ferry that may stay in port
Maximize
 profit: 1.5 cars - 2 sails - fuel + p + 2 q + vans - [ 2 trim^2 ] / 2 + 1
Subject To
 port: sails = 0 -> cars <= 0
 need: fuel >= 1
 deck: cars + 2 vans <= 8.5
 range: -3 <= trim <= -1
Bounds
 cars <= 5
 4 <= fuel <= 8
 p <= 1
 q <= 1
 trim free
Generals
 vans
Binaries
 sails
Semi-Continuous
 fuel
SOS
 pair: S1:: p:1 q:2
End
