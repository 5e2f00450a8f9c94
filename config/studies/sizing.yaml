# A pumped main and its pumps, for `station size`. The prices and the second and third models are made up.
version: 1
configuration: ../booster.yaml     # optional: its models, tariff and units serve here too
flow: 100 m3/h                     # of all the duty pumps together
static_head: 48 m
water_temperature: 12 degC

main:
  length: 1800 m
  roughness: 0.1 mm
  fittings: [swing_check, gate, elbow_90: 6, exit]
  # diameter: 176.2 mm             # for a main that exists, or to overrule the choice
  candidates:                      # inner diameters, and the price of the laid pipe
    - {name: PE 140, diameter: 123.4 mm, price: 52 EUR/m}
    - {name: PE 160, diameter: 141.0 mm, price: 61 EUR/m}
    - {name: PE 200, diameter: 176.2 mm, price: 84 EUR/m}
    - {name: PE 250, diameter: 220.4 mm, price: 121 EUR/m}
    - {name: DI 300, diameter: 300.0 mm, price: 190 EUR/m, roughness: 0.2 mm}

economics:
  interest: 4 %                    # above inflation, since the tariff is taken to stay as it is
  life: 40 years
  running_time: 16 h/day

pumping:
  efficiency: 75 %                 # these two serve to compare the diameters
  motor_efficiency: 93 %
  duty_pumps: 1
  npsh_available: 9 m
  max_stages: {NB-100: 1}          # an end-suction pump cannot be stacked

models:                            # beside those of the configuration; each curve is for one stage
  MS-100:
    rated_speed: 1450 rpm
    curve:
      flow [m3/h]:    [0, 40, 70, 100, 130]
      head [m]:       [17.5, 17.0, 15.8, 13.9, 10.8]
      efficiency [%]: [0, 53, 72, 78, 72]
      npshr [m]:      [null, 1.4, 1.8, 2.6, 4.1]
  MS-40:
    rated_speed: 2900 rpm
    curve:
      flow [m3/h]:    [0, 20, 40, 55]
      head [m]:       [31, 29, 24, 17]
      efficiency [%]: [0, 55, 70, 62]
