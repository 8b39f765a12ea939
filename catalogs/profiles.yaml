metadata:
  version: 1
  cubeservice_catalog: 1
sources:
  prem:
    driver: cubeservice_cube
    description: The Preliminary Reference Earth Model at a period of 1 s, radially anisotropic to 220 km.
    args: {reference_earth: prem}
    metadata:
      title: PREM, crust and upper mantle
      kind: profile
      depth_range: [0, 670]
      variables: [density, vpv, vph, vsv, vsh, eta, q_mu, q_kappa]
      keywords: [reference, 1-D]
      citation: >-
        Dziewonski, A. M. & Anderson, D. L. (1981). Preliminary reference Earth model.
        Physics of the Earth and Planetary Interiors 25, 297-356.
      licence: &table Numbers from a published table; cite the paper.
  ak135:
    driver: cubeservice_cube
    description: The ak135 velocities at a period of 1 s, with density and Q (ak135-F).
    args: {reference_earth: ak135}
    metadata:
      title: ak135-F, crust and upper mantle
      kind: profile
      depth_range: [0, 660]
      variables: [density, vp, vs, q_kappa, q_mu]
      keywords: [reference, 1-D]
      citation: >-
        Kennett, B. L. N., Engdahl, E. R. & Buland, R. (1995). Constraints on seismic velocities in the Earth
        from traveltimes. Geophysical Journal International 122, 108-124; with the density and Q of
        Montagner, J.-P. & Kennett, B. L. N. (1996), Geophysical Journal International 125, 229-248.
      licence: *table
  wepl2:
    driver: cubeservice_cube
    description: Table 2 of Dost (1990), from Rayleigh-wave overtones along the NARS array.
    args: {urlpath: "{{ CATALOG_DIR }}/wepl2.csv"}
    metadata:
      title: WEPL2, the west-European platform
      kind: profile
      depth_range: [0, 971]
      variables: [vs, density]
      keywords: [Europe, 1-D]
      citation: &dost >-
        Dost, B. (1990). Upper mantle structure under western Europe from fundamental and higher mode
        surface waves using the NARS array. Geophysical Journal International.
      licence: *table
  scsh2:
    driver: cubeservice_cube
    description: Table 4 of Dost (1990). It starts at the Moho, since the table gives no crust.
    args: {urlpath: "{{ CATALOG_DIR }}/scsh2.csv"}
    metadata:
      title: SCSH2, the Baltic shield
      kind: profile
      depth_range: [29, 871]
      variables: [vs, density]
      keywords: [Europe, Scandinavia, 1-D]
      citation: *dost
      licence: *table
