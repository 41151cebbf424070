# Figures published in J.S. Veldwijk, "Do Today's Work Today: Don't Send Patients Away!", MSc thesis,
# University of Twente, 2012. The notebooks show them beside ours. Nothing is computed from them.
format: 1

# Tables 5.4 and 5.5: means over the 36 instances. Deviations are from CE+CE, in percent.
summary:
  - {method: CE+CE, same_day_percent: 74.04, deferred: 5.598, mean_deviation: null, max_deviation: null, same_percent: null, seconds: 28892.7}
  - {method: H1+CE, same_day_percent: 73.67, deferred: 5.678, mean_deviation: 1.43, max_deviation: 5.52, same_percent: 39, seconds: 3.0}
  - {method: H2+CE, same_day_percent: 73.73, deferred: 5.666, mean_deviation: 1.22, max_deviation: 4.99, same_percent: 31, seconds: 3.1}
  - {method: H1+LS-CC+CE, same_day_percent: 73.95, deferred: 5.618, mean_deviation: 0.36, max_deviation: 4.99, same_percent: 72, seconds: 33.2}
  - {method: H2+LS-CC+CE, same_day_percent: 73.94, deferred: 5.620, mean_deviation: 0.40, max_deviation: 4.99, same_percent: 69, seconds: 33.0}
  - {method: H1+H3+LS-RS, same_day_percent: 73.63, deferred: 5.687, mean_deviation: 1.58, max_deviation: 5.70, same_percent: 31, seconds: 2.1}
  - {method: H1+H4+LS-RS, same_day_percent: 72.93, deferred: 5.837, mean_deviation: 4.27, max_deviation: 11.99, same_percent: 6, seconds: 2.3}
  - {method: H1+H3+LS-GA, same_day_percent: 73.62, deferred: 5.690, mean_deviation: 1.65, max_deviation: 7.18, same_percent: 36, seconds: 10.1}
  - {method: H1+H4+LS-GA, same_day_percent: 73.31, deferred: 5.755, mean_deviation: 2.81, max_deviation: 10.94, same_percent: 28, seconds: 31.7}
  - {method: H1+H3+LS-KK, same_day_percent: 72.85, deferred: 5.854, mean_deviation: 4.58, max_deviation: 15.13, same_percent: 25, seconds: 1.8}
  - {method: H2+H3+LS-RS, same_day_percent: 73.72, deferred: 5.667, mean_deviation: 1.23, max_deviation: 4.99, same_percent: 28, seconds: 2.2}
  - {method: H2+H4+LS-RS, same_day_percent: 73.24, deferred: 5.772, mean_deviation: 3.10, max_deviation: 11.99, same_percent: 25, seconds: 2.5}
  - {method: H2+H3+LS-GA, same_day_percent: 73.73, deferred: 5.666, mean_deviation: 1.23, max_deviation: 4.99, same_percent: 31, seconds: 10.5}
  - {method: H2+H4+LS-GA, same_day_percent: 73.43, deferred: 5.730, mean_deviation: 2.36, max_deviation: 8.88, same_percent: 31, seconds: 37.9}
  - {method: H2+H3+LS-KK, same_day_percent: 72.93, deferred: 5.839, mean_deviation: 4.31, max_deviation: 15.13, same_percent: 28, seconds: 1.8}
  - {method: H1+H3+LS-CC+LS-RS, same_day_percent: 73.88, deferred: 5.632, mean_deviation: 0.61, max_deviation: 5.70, same_percent: 56, seconds: 50.7}
  - {method: H1+H4+LS-CC+LS-RS, same_day_percent: 73.58, deferred: 5.697, mean_deviation: 1.77, max_deviation: 7.64, same_percent: 36, seconds: 48.5}
  - {method: H1+H3+LS-CC+LS-GA, same_day_percent: 73.95, deferred: 5.618, mean_deviation: 0.36, max_deviation: 4.99, same_percent: 72, seconds: 247.2}
  - {method: H1+H4+LS-CC+LS-GA, same_day_percent: 73.78, deferred: 5.654, mean_deviation: 1.01, max_deviation: 5.70, same_percent: 53, seconds: 514.5}
  - {method: H1+H3+LS-CC+LS-KK, same_day_percent: 73.48, deferred: 5.719, mean_deviation: 2.16, max_deviation: 9.95, same_percent: 44, seconds: 42.2}
  - {method: H2+H3+LS-CC+LS-RS, same_day_percent: 73.88, deferred: 5.634, mean_deviation: 0.65, max_deviation: 5.70, same_percent: 58, seconds: 51.1}
  - {method: H2+H4+LS-CC+LS-RS, same_day_percent: 73.60, deferred: 5.693, mean_deviation: 1.70, max_deviation: 7.73, same_percent: 47, seconds: 50.8}
  - {method: H2+H3+LS-CC+LS-GA, same_day_percent: 73.91, deferred: 5.626, mean_deviation: 0.51, max_deviation: 4.99, same_percent: 69, seconds: 335.9}
  - {method: H2+H4+LS-CC+LS-GA, same_day_percent: 73.76, deferred: 5.659, mean_deviation: 1.09, max_deviation: 7.73, same_percent: 64, seconds: 515.5}
  - {method: H2+H3+LS-CC+LS-KK, same_day_percent: 73.44, deferred: 5.728, mean_deviation: 2.33, max_deviation: 10.27, same_percent: 53, seconds: 41.6}

# Appendix C, CE+CE. The thesis prints no cycles: inferred_cycle is the one whose total matches its figure.
enumeration:
  - {test: 1, pattern: 1, patience_slots: 2, no_show: 0.15, within_days: 10, deferred: 5.969, seconds: 32220.0}
  - {test: 2, pattern: 1, patience_slots: 4, no_show: 0.15, within_days: 10, deferred: 4.362, seconds: 31620.0}
  - {test: 3, pattern: 1, patience_slots: 2, no_show: 0.0, within_days: 10, deferred: 6.89, seconds: 45600.0, inferred_cycle: [2, 2, 6, 8, 4]}
  - {test: 4, pattern: 1, patience_slots: 2, no_show: 0.15, within_days: 15, deferred: 5.639, seconds: 31800.0}
  - {test: 5, pattern: 1, patience_slots: 2, no_show: 0.15, within_days: 5, deferred: 6.54, seconds: 54660.0}
  - {test: 6, pattern: 1, patience_slots: 4, no_show: 0.15, within_days: 15, deferred: 3.966, seconds: 31467.5}
  - {test: 7, pattern: 1, patience_slots: 2, no_show: 0.0, within_days: 5, deferred: 7.57, seconds: 56284.7, inferred_cycle: [2, 3, 6, 8, 5]}
  - {test: 8, pattern: 1, patience_slots: 2, no_show: 0.0, within_days: 15, deferred: 6.477, seconds: 43319.9, inferred_cycle: [2, 2, 6, 8, 3]}
  - {test: 9, pattern: 1, patience_slots: 4, no_show: 0.0, within_days: 5, deferred: 5.558, seconds: 58078.7, inferred_cycle: [2, 2, 5, 8, 5]}
  - {test: 10, pattern: 1, patience_slots: 4, no_show: 0.15, within_days: 5, deferred: 4.548, seconds: 36738.8}
  - {test: 11, pattern: 1, patience_slots: 4, no_show: 0.0, within_days: 10, deferred: 4.915, seconds: 48159.9, inferred_cycle: [2, 2, 5, 8, 3]}
  - {test: 12, pattern: 1, patience_slots: 4, no_show: 0.0, within_days: 15, deferred: 4.666, seconds: 31527.7, inferred_cycle: [2, 2, 5, 8, 2]}
  - {test: 13, pattern: 2, patience_slots: 2, no_show: 0.15, within_days: 10, deferred: 6.328, seconds: 28440.0}
  - {test: 14, pattern: 2, patience_slots: 4, no_show: 0.15, within_days: 10, deferred: 4.668, seconds: 23040.0}
  - {test: 15, pattern: 2, patience_slots: 2, no_show: 0.0, within_days: 10, deferred: 6.797, seconds: 28020.0, inferred_cycle: [5, 1, 1, 8, 6]}
  - {test: 16, pattern: 2, patience_slots: 2, no_show: 0.15, within_days: 15, deferred: 6.328, seconds: 28320.0}
  - {test: 17, pattern: 2, patience_slots: 2, no_show: 0.15, within_days: 5, deferred: 6.767, seconds: 30210.0}
  - {test: 18, pattern: 2, patience_slots: 4, no_show: 0.15, within_days: 15, deferred: 4.669, seconds: 21527.3}
  - {test: 19, pattern: 2, patience_slots: 2, no_show: 0.0, within_days: 5, deferred: 7.692, seconds: 28047.0, inferred_cycle: [7, 1, 2, 8, 6]}
  - {test: 20, pattern: 2, patience_slots: 2, no_show: 0.0, within_days: 15, deferred: 6.797, seconds: 27404.6, inferred_cycle: [5, 1, 1, 8, 6]}
  - {test: 21, pattern: 2, patience_slots: 4, no_show: 0.0, within_days: 5, deferred: 6.253, seconds: 46894.9, inferred_cycle: [6, 2, 2, 7, 6]}
  - {test: 22, pattern: 2, patience_slots: 4, no_show: 0.15, within_days: 5, deferred: 5.292, seconds: 26061.3}
  - {test: 23, pattern: 2, patience_slots: 4, no_show: 0.0, within_days: 10, deferred: 5.373, seconds: 22354.1, inferred_cycle: [5, 1, 2, 7, 5]}
  - {test: 24, pattern: 2, patience_slots: 4, no_show: 0.0, within_days: 15, deferred: 5.373, seconds: 22138.7, inferred_cycle: [5, 1, 2, 7, 5]}
  - {test: 25, pattern: 3, patience_slots: 2, no_show: 0.15, within_days: 10, deferred: 5.511, seconds: 15869.3}
  - {test: 26, pattern: 3, patience_slots: 4, no_show: 0.15, within_days: 10, deferred: 3.421, seconds: 13176.7}
  - {test: 27, pattern: 3, patience_slots: 2, no_show: 0.0, within_days: 10, deferred: 6.446, seconds: 17277.1, inferred_cycle: [4, 4, 4, 5, 5]}
  - {test: 28, pattern: 3, patience_slots: 2, no_show: 0.15, within_days: 15, deferred: 5.511, seconds: 17481.0}
  - {test: 29, pattern: 3, patience_slots: 2, no_show: 0.15, within_days: 5, deferred: 6.308, seconds: 16379.5}
  - {test: 30, pattern: 3, patience_slots: 4, no_show: 0.15, within_days: 15, deferred: 3.421, seconds: 13986.1}
  - {test: 31, pattern: 3, patience_slots: 2, no_show: 0.0, within_days: 5, deferred: 7.45, seconds: 20237.2, inferred_cycle: [5, 5, 4, 5, 6]}
  - {test: 32, pattern: 3, patience_slots: 2, no_show: 0.0, within_days: 15, deferred: 6.446, seconds: 19297.4, inferred_cycle: [4, 4, 4, 5, 5]}
  - {test: 33, pattern: 3, patience_slots: 4, no_show: 0.0, within_days: 5, deferred: 4.928, seconds: 18237.4, inferred_cycle: [4, 4, 4, 5, 5]}
  - {test: 34, pattern: 3, patience_slots: 4, no_show: 0.15, within_days: 5, deferred: 3.842, seconds: 17260.1}
  - {test: 35, pattern: 3, patience_slots: 4, no_show: 0.0, within_days: 10, deferred: 4.402, seconds: 17574.5, inferred_cycle: [4, 4, 3, 5, 4]}
  - {test: 36, pattern: 3, patience_slots: 4, no_show: 0.0, within_days: 15, deferred: 4.402, seconds: 19426.0, inferred_cycle: [4, 4, 3, 5, 4]}

# Tables 6.2 and F.1, on the hospital's own walk-in rates. Table F.1 repeats B1's row for B2, so B2 has no figure at 85%.
case_study:
  - {load: 0.623, method: H1+H3+LS-CC+LS-GA, same_day_percent: 99.42, minutes: 1360.5}
  - {load: 0.623, method: H2+H3+LS-CC+LS-GA, same_day_percent: 99.43, minutes: 1102.1}
  - {load: 0.623, method: H1+H3+LS-CC+LS-RS, same_day_percent: 99.43, minutes: 82.9}
  - {load: 0.623, method: H1+LS-CC+B1, same_day_percent: 97.58, minutes: 5.1}
  - {load: 0.623, method: H1+LS-CC+B2, same_day_percent: 91.98, minutes: 7.6}
  - {load: 0.623, method: H1+LS-CC+B3, same_day_percent: 97.67, minutes: 5.0}
  - {load: 0.85, method: H1+H3+LS-CC+LS-RS, same_day_percent: 94.16, minutes: 192.2}
  - {load: 0.85, method: H1+LS-CC+B1, same_day_percent: 86.24, minutes: 14.2}
  - {load: 0.85, method: H2+LS-CC+B3, same_day_percent: 86.78, minutes: 12.0}

# Appendix E: each day's deferrals after each pass of H1+H3+LS-CC+LS-RS, on the hospital's own walk-in rates.
passes:
  - [0.237, 0.188, 0.157, 0.225, 0.155]
  - [0.221, 0.184, 0.151, 0.218, 0.137]
  - [0.221, 0.184, 0.151, 0.209, 0.137]
  - [0.219, 0.184, 0.148, 0.209, 0.135]
  - [0.206, 0.184, 0.148, 0.209, 0.132]
  - [0.201, 0.184, 0.148, 0.209, 0.132]
  - [0.200, 0.184, 0.147, 0.209, 0.132]
  - [0.199, 0.184, 0.147, 0.209, 0.132]
  - [0.199, 0.184, 0.147, 0.209, 0.132]
