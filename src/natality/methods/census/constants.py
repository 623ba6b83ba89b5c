"""Published constants, for the age groups 15-19 to 45-49."""

import numpy as np

# United Nations (1983), Manual X, tables 7 and 8. The rows a, b and c turn cumulated rates into parity equivalents,
# and x, y and z move rates from the age at the census to the age at the birth.
EQUIVALENTS_AT_CENSUS = np.array(
    [
        [2.531, 3.321, 3.265, 3.442, 3.518, 3.862, 3.828],
        [-0.188, -0.754, -0.627, -0.563, -0.763, -2.481, 0.016],
        [0.0024, 0.0161, 0.0145, 0.0029, 0.0006, -0.0001, -0.0002],
    ]
)
EQUIVALENTS_AT_BIRTH = np.array(
    [
        [2.147, 2.838, 2.76, 2.949, 3.029, 3.419, 3.535],
        [-0.244, -0.758, -0.594, -0.566, -0.823, -2.966, -0.007],
        [0.0034, 0.0162, 0.0133, 0.0025, 0.0006, -0.0001, -0.0002],
    ]
)
SHIFT_WEIGHTS = np.array(
    [
        [0.031, 0.068, 0.094, 0.12, 0.162, 0.27],
        [2.287, 0.999, 1.219, 1.139, 1.739, 3.454],
        [0.114, -0.233, -0.977, -1.531, -3.592, -21.497],
    ]
)

# Zaba's (1981) form of Booth's standard: its gompits at the ages 15, 20, ... 50, and half a year before 20 to 50.
GOMPITS = np.array([-1.7521, -0.6913, 0.0256, 0.7, 1.4787, 2.626, 4.8097, 15.0])
GOMPITS_HALF_A_YEAR_EARLIER = np.array([-0.7753, -0.0411, 0.6305, 1.3925, 2.483, 4.5323, 11.8242])
STANDARD_PARITIES = np.array([0.05217, 0.25495, 0.4957, 0.70668, 0.86813, 0.9679, 0.99774])
