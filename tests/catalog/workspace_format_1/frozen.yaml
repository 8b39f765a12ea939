metadata:
  version: 1
  cubeservice_catalog: 1
sources:
  frozen:
    driver: cubeservice_cube
    description: Synthetic uniform model
    args:
      urlpath: '{{ CATALOG_DIR }}/cubes/frozen.zarr'
    metadata:
      title: Synthetic uniform model
      citation: ''
      licence: ''
      kind: velocity
      region:
        west: 10.0
        east: 12.0
        south: 45.0
        north: 46.0
      depth_range: [50.0, 200.0]
      variables: [vs]
  frozen_temperature:
    driver: cubeservice_derived
    description: 'Derived from: Synthetic uniform model'
    args:
      source: frozen
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from frozen
      citation: ''
      licence: ''
      kind: temperature
      region:
        west: 10.0
        east: 12.0
        south: 45.0
        north: 46.0
      depth_range: [50.0, 200.0]
      variables: [temperature, temperature_flag]
  frozen_lithosphere:
    driver: cubeservice_derived
    description: 'Derived from: Synthetic uniform model'
    args:
      source: frozen
      product: lithosphere
      parameters: {}
    metadata:
      title: Lithosphere thickness from frozen
      citation: ''
      licence: ''
      kind: lithosphere
      region:
        west: 10.0
        east: 12.0
        south: 45.0
        north: 46.0
      depth_range: null
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
