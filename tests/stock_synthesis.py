"""One small invented stock, in the files of Stock Synthesis 3.30 and 3.24.

Trawl lands tonnes and Line thousands of fish. A fish weighs 0.00001 kg times its length cubed, so those in the classes
from 10, 20, 30 and 40 cm weigh 0.03375, 0.15625, 0.42875 and 0.91125 kg.
"""

from engine.inputs import File

STARTER = "elsewhere.dat\nelsewhere.ctl\n0\n1\n1\n0\n3.30\n"

DATA = """#C Sébaste, an invented stock
2001
2004
1 # seasons
12
2
1
2 # sexes
10 # oldest age
1 # areas
4 # fleets
1 -1 1 1 0 Trawl
1 -1 1 2 0 Line
3 1 1 1 0 Acoustic
3 1 1 1 0 Bottom
-999 1 1 0 0.01
2001 1 1 100 0.01
2002 1 1 120 0.01
2003 1 1 42.875 0.01
2003 1 2 300 0.01
2005 1 1 77 0.01
-9999 0 0 0 0
1 1 0 0
2 1 0 0
3 1 0 0
4 1 0 0 # unit of Bottom
2001 1 3 5 0.1
2002 1 3 6 0.1
2003 1 3 7 0.1
2004 1 3 8 0.1
2001 7 4 950 0.2
2002 7 4 900 0.3
2003 7 4 800 0.2
2004 7 -4 700 0.2
-9999 0 0 0 0
0 # fleets with discards
0 # mean weights
1 # length bin method
1
-1 0.001 0 0 0 0 1
-1 0.001 0 0 0 0 1
-1 0.001 0 0 0 0 1
-1 0.001 0 0 0 0 1
4
10 20 30 40
2001 7 1 0 2 15  1 3 4 3  0 0 0 0
2002 7 1 0 2 15  1 4 4 2  0 0 0 0
2003 7 1 0 2 20  0 0 9 0  0 0 0 0
2003 7 2 3 0 80  0 2 0 0  0 3 0 0
2003 7 1 0 1 50  9 0 0 0  0 0 0 0
2001 7 4 3 0 30  4 3 1 1  1 0 0 0
2002 7 4 0 0 30  1 1 0 0  7 7 7 7
2002 7 4 2 0 10  7 7 7 7  0 0 1 1
2003 7 4 3 0 25  2 2 1 0  2 2 1 0
-9999 0 0 0 0 0  0 0 0 0  0 0 0 0
0 # age bins
999
"""


def parameters(*values, phase=-1):
    return "".join(f"-9 99 {value} 0 9 0 {phase} 0 0 0 0 0 0 0\n" for value in values)


_FEMALE = parameters(0.2, 10, 50, 0.25, 0.1, 0.1)
_FEMALE_WEIGHT_AND_MATURITY = parameters("1e-5", 3, 30, -0.5, 1, 0)
_MALE = parameters(0.405465, 0, 0, 0, 0, 0)  # as log offsets: M is 1.5 times the females'
_MALE_WEIGHT = parameters("1e-5", 3)
FIXED_Q = parameters(0.0)

CONTROL = f"""0 # no wtatage.ss
1 # growth patterns
1
4
1
1
0
1 1 1 0
1 # block patterns
1
2001 2002
1
1 1 1 1 1
0 # M option
1 # growth model
1
999 # age for L2
-999
0
0
0
1 # maturity option
1
1
0
2 # offsets
{_FEMALE}{_FEMALE_WEIGHT_AND_MATURITY}{_MALE}{_MALE_WEIGHT}{parameters(1, 0.5)}0 0 0 0 0 0 0 0 0 0
3 1 0 1 0 1
4 1 0 0 0 0 # Q of Bottom
-9999 0 0 0 0 0
{parameters(-5, 0.1)}{FIXED_Q}999
"""

DATA_324 = """2001
2004
1
12
1
2 # fisheries
2 # surveys
1
Trawl%Line%Acoustic%Bottom
0.5 0.5 0 0.5
1 1 1 1
1 2
0.01 0.01
2
10
0 0
3
100 0 2001 1
120 0 2002 1
42.875 300 2003 1
4
1 1 0
2 1 0
3 1 0
4 1 0
2001 1 3 5 0.1
2001 1 4 950 0.2
2002 1 4 900 0.3
2003 1 4 800 0.2
0
0
0
30
2
10 10 40
-1
0.001
0
4
10 20 30 40
8
2001 1 1 0 2 15  1 3 4 3  0 0 0 0
2002 1 1 0 2 15  1 4 4 2  0 0 0 0
2003 1 1 0 2 20  0 0 9 0  0 0 0 0
2003 1 2 3 0 80  0 2 0 0  0 3 0 0
2001 1 4 3 0 30  4 3 1 1
                 1 0 0 0
2002 1 4 0 0 30  1 1 0 0  7 7 7 7
2002 1 4 2 0 10  7 7 7 7  0 0 1 1
2003 1 4 3 0 25  2 2 1 0  2 2 1 0
0
999
ENDDATA
"""

CONTROL_324 = f"""1
1
0
0.5
0
1
1
999
0
0
1
1
1
0
2
1
{_FEMALE}{_MALE}{_FEMALE_WEIGHT_AND_MATURITY}{_MALE_WEIGHT}0 1 0 0 -1 9 -1
0 1 0 0 -1 9 -1
0 0 0 0
0 0 0 0
0 0 1 0
0 0 0 2
0 1 0.1 0 -1 9 2
-9 9 0 0 -1 9 -1
999
"""


def files(data=DATA, control=CONTROL):
    return [File("fish.dat", data.encode()), File("fish.ctl", control.encode())]
