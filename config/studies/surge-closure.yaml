# A valve closes at the end of a gravity main. Try:
#   station surge config/studies/surge-closure.yaml --shortest-closure
version: 1
profile:                           # or a CSV or xlsx file with these columns
  node:          [spring, ford, saddle, village]
  chainage [m]:  [0, 1200, 2100, 3400]
  elevation [m]: [198, 140, 163, 150]
pipe: {diameter: 180 mm, roughness: 0.05 mm, material: pvc, wall: 9.6 mm, rating: 10 bar}
water_temperature: 10 degC
upstream: {level: 200 m}
downstream:
  level: 153 m
  valve: {diameter: 150 mm, k: 5}  # wide open
event:
  valve_closure:                   # two stages: most of the travel hardly slows the flow
    time [s]:    [0, 10, 90]
    opening [%]: [100, 20, 0]
