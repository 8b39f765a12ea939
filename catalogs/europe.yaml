metadata:
  version: 1
  cubeservice_catalog: 1
sources:
  europe:
    driver: cubeservice_cube
    description: >-
      Shear velocity and temperature with their errors, by Monte-Carlo inversion of GDM52's Rayleigh and Love
      phase velocities with heat-flow bounds. The grid is 1°, but it resolves only about 650 km sideways;
      trust it from about 80 to 200 km.
    args: {urlpath: "{{ CATALOG_DIR }}/europe.nc"}
    metadata:
      title: Surface-wave model of Europe
      kind: velocity
      region: &region {west: -29.5, east: 59.5, south: 30.5, north: 74.5}
      depth_range: [20, 400]
      variables: [
        vs, vs_std, vs_lower, vs_upper, vsv, vsv_std, vsv_lower, vsv_upper, vsh, vsh_std, vsh_lower, vsh_upper,
        temperature, temperature_std, temperature_lower, temperature_upper, temperature_flag,
        moho_depth, moho_depth_std, heat_flow, misfit, inversion_flag]
      citation: &citation >-
        Inverted with cubeservice from GDM52 (Ekström 2011), CRUST1.0 (Laske et al. 2013) and the Global Heat Flow
        Database (Fuchs et al. 2024), by the method of Shapiro & Ritzwoller (2004).
      licence: &licence BSD-3-Clause; cite the data sets that it derives from.
  europe_temperature:
    driver: cubeservice_derived
    description: Temperature converted from the model's mean shear velocity, below its Moho.
    args: {source: europe, product: temperature, parameters: {moho: europe}}
    metadata:
      title: Mantle temperature of Europe
      kind: temperature
      region: *region
      depth_range: [20, 400]
      variables: [temperature, temperature_flag]
      citation: *citation
      licence: *licence
  europe_lithosphere:
    driver: cubeservice_derived
    description: Depth of the 1300 °C isotherm, from the model's mean shear velocity.
    args: {source: europe, product: lithosphere, parameters: {moho: europe}}
    metadata:
      title: Lithosphere thickness of Europe
      kind: lithosphere
      region: *region
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      citation: *citation
      licence: *licence
