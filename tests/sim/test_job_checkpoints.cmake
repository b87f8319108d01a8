include(sim/job/simulator.cmake)
