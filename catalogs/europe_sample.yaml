metadata:
  version: 1
  cubeservice_catalog: 1
sources:
  europe_sample:
    driver: cubeservice_cube
    description: >-
      Velocities computed from hand-drawn heat flow and Moho depth, for trying the package offline.
      Not a measurement: do not interpret it.
    args: {urlpath: "{{ CATALOG_DIR }}/europe_sample.nc"}
    metadata:
      title: Synthetic sample of Europe
      kind: velocity
      region: &region {west: -12, east: 42, south: 35, north: 71}
      depth_range: [40, 300]
      variables: [vs, vp, moho_depth, heat_flow]
      keywords: [synthetic]
      citation: &citation Synthetic data, made by scripts/make_europe_sample.py in cubeservice.
      licence: BSD-3-Clause
  europe_sample_temperature:
    driver: cubeservice_derived
    description: Temperature from the sample's shear velocity, below its Moho.
    args: {source: europe_sample, product: temperature, parameters: {moho: europe_sample}}
    metadata:
      title: Mantle temperature from the synthetic sample of Europe
      kind: temperature
      region: *region
      depth_range: [40, 300]
      variables: [temperature, temperature_flag]
      citation: *citation
      licence: BSD-3-Clause
  europe_sample_lithosphere:
    driver: cubeservice_derived
    description: Depth of the 1300 °C isotherm in the sample.
    args: {source: europe_sample, product: lithosphere, parameters: {moho: europe_sample}}
    metadata:
      title: Lithosphere thickness from the synthetic sample of Europe
      kind: lithosphere
      region: *region
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      citation: *citation
      licence: BSD-3-Clause
