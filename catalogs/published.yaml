# Written by scripts/make_published_catalog.py.
metadata:
  version: 1
  cubeservice_catalog: 1
sources:
  global_cam2022:
    driver: cubeservice_cube
    description: CAM2022 shear velocity
    args:
      downloads:
        ? https://raw.githubusercontent.com/URseismology/GlobalUMDTax/8f62d60dec85669f4812e9aae48517335c98ad3e/PlotScripts/Data/Velocity_Models/CAM2022-vs-tmp.r0.0.nc
        : sha256:a4750227a7cc30691b494d501d77388a7d5a98bcc9c80eeb05ef9c6389f7778a
    metadata:
      title: CAM2022 shear velocity
      citation: Priestley, K., Ho, T., Takei, Y. & McKenzie, D. (2024). The thermal and anisotropic structure
        of the top 300 km of the mantle. Earth and Planetary Science Letters 626, 118525. doi:10.1016/j.epsl.2023.118525
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -89.0
        north: 89.0
      depth_range: [40.0, 300.0]
      variables: [vs, temperature]
      keywords: [published]
  global_cam2022_temperature:
    driver: cubeservice_derived
    description: 'Derived from: CAM2022 shear velocity'
    args:
      source: global_cam2022
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from global_cam2022
      citation: Priestley, K., Ho, T., Takei, Y. & McKenzie, D. (2024). The thermal and anisotropic structure
        of the top 300 km of the mantle. Earth and Planetary Science Letters 626, 118525. doi:10.1016/j.epsl.2023.118525
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: temperature
      region:
        west: -180.0
        east: 180.0
        south: -89.0
        north: 89.0
      depth_range: [40.0, 300.0]
      variables: [temperature, temperature_flag]
      keywords: [published]
  global_cam2022_lithosphere:
    driver: cubeservice_derived
    description: 'Derived from: CAM2022 shear velocity'
    args:
      source: global_cam2022
      product: lithosphere
      parameters: {}
    metadata:
      title: Lithosphere thickness from global_cam2022
      citation: Priestley, K., Ho, T., Takei, Y. & McKenzie, D. (2024). The thermal and anisotropic structure
        of the top 300 km of the mantle. Earth and Planetary Science Letters 626, 118525. doi:10.1016/j.epsl.2023.118525
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: lithosphere
      region:
        west: -180.0
        east: 180.0
        south: -89.0
        north: 89.0
      depth_range: null
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      keywords: [published]
  global_s362ani:
    driver: cubeservice_cube
    description: S362ANI+M anisotropic shear velocity
    args:
      downloads:
        ? https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/81afdafae23cedde7e2a1c91e01344aeb887c740/S362ANI%2BM_vs.nc
        : sha256:f88c66932fdab6046b500f2235bfd5a340794f5b3d3567f7a81c216f5696c152
        ? https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/81afdafae23cedde7e2a1c91e01344aeb887c740/S362ANI%2BM_vsv.nc
        : sha256:45844f37fa525bfc3a2e14e598c5d38fb832fed59cd754efd916bc4c168fd896
        ? https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/81afdafae23cedde7e2a1c91e01344aeb887c740/S362ANI%2BM_vsh.nc
        : sha256:2604901749f7df31542dbd2d3292efa2ca6528f461b27f1882d12880953567c7
    metadata:
      title: S362ANI+M anisotropic shear velocity
      citation: Moulik & Ekström (2014). doi:10.1093/gji/ggu356
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -90.0
        north: 90.0
      depth_range: [25.0, 2890.0]
      variables: [vs, vsv, vsh]
      keywords: [published]
  global_s362ani_temperature:
    driver: cubeservice_derived
    description: 'Derived from: S362ANI+M anisotropic shear velocity'
    args:
      source: global_s362ani
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from global_s362ani
      citation: Moulik & Ekström (2014). doi:10.1093/gji/ggu356
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: temperature
      region:
        west: -180.0
        east: 180.0
        south: -90.0
        north: 90.0
      depth_range: [25.0, 2890.0]
      variables: [temperature, temperature_flag]
      keywords: [published]
  global_s362ani_lithosphere:
    driver: cubeservice_derived
    description: 'Derived from: S362ANI+M anisotropic shear velocity'
    args:
      source: global_s362ani
      product: lithosphere
      parameters: {}
    metadata:
      title: Lithosphere thickness from global_s362ani
      citation: Moulik & Ekström (2014). doi:10.1093/gji/ggu356
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: lithosphere
      region:
        west: -180.0
        east: 180.0
        south: -90.0
        north: 90.0
      depth_range: null
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      keywords: [published]
  global_spani:
    driver: cubeservice_cube
    description: SPani joint P and S velocity
    args:
      downloads:
        https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/2ce9ceb5f985c210e5bf2d909e21188d02e2f621/SPani_vs.nc: sha256:273f856369457318402705836ad3eed85d0a4f7cb9749735c9a87edbdb497899
        https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/2ce9ceb5f985c210e5bf2d909e21188d02e2f621/SPani_vp.nc: sha256:6ce8dc457812f4bb7a91f7b7cfd4605084e2f26d561b74bb0a40762a2fda85c6
    metadata:
      title: SPani joint P and S velocity
      citation: Tesoniero, Auer, Boschi & Cammarano (2015).
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -87.5
        north: 87.5
      depth_range: [50.0, 2891.0]
      variables: [vs, vp]
      keywords: [published]
  global_spani_temperature:
    driver: cubeservice_derived
    description: 'Derived from: SPani joint P and S velocity'
    args:
      source: global_spani
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from global_spani
      citation: Tesoniero, Auer, Boschi & Cammarano (2015).
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: temperature
      region:
        west: -180.0
        east: 180.0
        south: -87.5
        north: 87.5
      depth_range: [50.0, 2891.0]
      variables: [temperature, temperature_flag]
      keywords: [published]
  global_spani_lithosphere:
    driver: cubeservice_derived
    description: 'Derived from: SPani joint P and S velocity'
    args:
      source: global_spani
      product: lithosphere
      parameters: {}
    metadata:
      title: Lithosphere thickness from global_spani
      citation: Tesoniero, Auer, Boschi & Cammarano (2015).
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: lithosphere
      region:
        west: -180.0
        east: 180.0
        south: -87.5
        north: 87.5
      depth_range: null
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      keywords: [published]
  global_savani:
    driver: cubeservice_cube
    description: SAVANI Vsv at its block centres
    args:
      downloads:
        https://raw.githubusercontent.com/auerl/savani/85fa93517aeac5e8e90344eb5a7de74dc1df7a36/ascii_var_grd/savani.vsv.dat: sha256:200edfa49c540d34826316a00d9ffa0c9e657917a0c2ff8c90a554db56dd8c94
      hints:
        columns: longitude,latitude,depth,vsv
        units: vsv=m/s
    metadata:
      title: SAVANI Vsv at its block centres
      citation: Auer, Boschi, Becker, Nissen-Meyer & Giardini (2014).
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -87.5
        north: 87.5
      depth_range: [25.0, 2818.0]
      variables: [vsv]
      keywords: [published]
  global_savani_temperature:
    driver: cubeservice_derived
    description: 'Derived from: SAVANI Vsv at its block centres'
    args:
      source: global_savani
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from global_savani
      citation: Auer, Boschi, Becker, Nissen-Meyer & Giardini (2014).
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: temperature
      region:
        west: -180.0
        east: 180.0
        south: -87.5
        north: 87.5
      depth_range: [25.0, 2818.0]
      variables: [temperature, temperature_flag]
      keywords: [published]
  global_hmsl_s06:
    driver: cubeservice_cube
    description: HMSL-S06 S perturbations, relative to no 1-D model
    args:
      downloads:
        ? https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/409b388852bd1a9e78ec54921ac1354ac414420c/HMSL-S06_dvs.nc
        : sha256:84cb0e4b868d4ea5d40ead1f1e4305ff5ad31e9dccaea7d919a9dd477abf796b
    metadata:
      title: HMSL-S06 S perturbations, relative to no 1-D model
      citation: Houser, Masters, Shearer & Laske (2008). doi:10.1111/j.1365-246X.2008.03763.x
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -88.0
        north: 88.0
      depth_range: [66.0, 2798.0]
      variables: [dvs]
      keywords: [published]
  global_hmsl_p06:
    driver: cubeservice_cube
    description: HMSL-P06 P perturbations, relative to no 1-D model
    args:
      downloads:
        ? https://raw.githubusercontent.com/shuleyu/seismic-tomography-models/21aaa2788503197a82bc59c9c267f380968d956b/HMSL-P06_dvp.nc
        : sha256:2582dfe44de86971ef7647a67ea7540daf10fd0fddc581bc7a8a2b65a98ddbe7
    metadata:
      title: HMSL-P06 P perturbations, relative to no 1-D model
      citation: Houser, Masters, Shearer & Laske (2008). doi:10.1111/j.1365-246X.2008.03763.x
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: velocity
      region:
        west: -180.0
        east: 180.0
        south: -88.0
        north: 88.0
      depth_range: [66.0, 2798.0]
      variables: [dvp]
      keywords: [published]
  australia_fr12:
    driver: cubeservice_cube
    description: FR12 shear velocity of Australia
    args:
      downloads:
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/50km.grd
        : sha256:8b0e5e8a551beba349d6c17a245afd4d292f0580f292d177cfcd40383b0a101a
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/75km.grd
        : sha256:ce867d9bf417f03328dbb3b9037e55403788e723d0c95d4fbc88ab0ddb041f38
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/100km.grd
        : sha256:097e97036ec6bed022c6cd6bdc7d0aea27ce95866eda0023d067ea0708ee3062
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/125km.grd
        : sha256:a1d9cc433521d95a33e828efdbb3ae2baec65696a8f29e5df4c9b64d0518cc11
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/150km.grd
        : sha256:a1bfe520ecdd14a5749a222860d3f54cbc5e4898d792362de3b5b303df339ed7
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/175km.grd
        : sha256:643fb06ae36d1438d9e6f33e2a03a0133c52abc2f0575dada89502172890dbf1
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/200km.grd
        : sha256:c8bcf3b49608e6a2ee2ebc4df884fd5a68b3d2e7c5502a9a6bc4a33f018da9f0
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/225km.grd
        : sha256:2f7a796a673d39fbaef7afbdd0756dc4728992609fcadc52ace847a3d6753979
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/250km.grd
        : sha256:66edda73982039432213dd11f6d4bdca56571658ff0cab3c0675a1d731347dc9
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/275km.grd
        : sha256:d1b2bea4b45fe988ae4bf584d6330032215418848b7c5e2a030a9cf8fed0ed7f
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/300km.grd
        : sha256:f3d2299b46943612a2387b6d554ce6d23336c0832b4c3d3d9b0be499138d8546
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/325km.grd
        : sha256:20babfea20d0f4767315c4f256357943b150f2ffa7f03bab43d1d392b2dfce5f
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/seismic_model/FR12_S_i_abs_crustalgridregion/350km.grd
        : sha256:8593bdb0fe8e5adc70ef3acc7ca1b6d3b32a711d9dbd9e4a6beda669e0682113
      hints:
        quantity: vs
    metadata:
      title: FR12 shear velocity of Australia
      citation: Fishwick & Rawlinson (2012).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under BSD-3-Clause.'
      kind: velocity
      region:
        west: 109.0
        east: 158.5
        south: -45.0
        north: -6.0
      depth_range: [50.0, 350.0]
      variables: [vs]
      keywords: [published]
  australia_fr12_temperature:
    driver: cubeservice_derived
    description: 'Derived from: FR12 shear velocity of Australia'
    args:
      source: australia_fr12
      product: temperature
      parameters: {}
    metadata:
      title: Mantle temperature from australia_fr12
      citation: Fishwick & Rawlinson (2012).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under BSD-3-Clause.'
      kind: temperature
      region:
        west: 109.0
        east: 158.5
        south: -45.0
        north: -6.0
      depth_range: [50.0, 350.0]
      variables: [temperature, temperature_flag]
      keywords: [published]
  australia_fr12_lithosphere:
    driver: cubeservice_derived
    description: 'Derived from: FR12 shear velocity of Australia'
    args:
      source: australia_fr12
      product: lithosphere
      parameters: {}
    metadata:
      title: Lithosphere thickness from australia_fr12
      citation: Fishwick & Rawlinson (2012).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under BSD-3-Clause.'
      kind: lithosphere
      region:
        west: 109.0
        east: 158.5
        south: -45.0
        north: -6.0
      depth_range: null
      variables: [lithosphere_thickness, lithosphere_thickness_flag]
      keywords: [published]
  global_crust1:
    driver: cubeservice_cube
    description: CRUST1.0 layers and Moho
    args:
      downloads:
        https://raw.githubusercontent.com/jrleeman/Crust1.0/b598300bb4cbbbdc0b0b095c335c8f8dd0328920/model/crust1.bnds: sha256:77ea8ef6407643944aea4a7ba2e839ae302aa319227361572ca8af11cbe8b2cf
        https://raw.githubusercontent.com/jrleeman/Crust1.0/b598300bb4cbbbdc0b0b095c335c8f8dd0328920/model/crust1.vp: sha256:3d784c285e818e554a39987c7cc06cfb076cb8e50451213448167be6978d52f3
        https://raw.githubusercontent.com/jrleeman/Crust1.0/b598300bb4cbbbdc0b0b095c335c8f8dd0328920/model/crust1.vs: sha256:7e0c5d5fa4c1215dcab44555b9f323937e54555706d1cafaf5527f0730a66d72
        https://raw.githubusercontent.com/jrleeman/Crust1.0/b598300bb4cbbbdc0b0b095c335c8f8dd0328920/model/crust1.rho: sha256:12ff9b679ee8bd6d08005d894d0e0d92fb3f14e5f564d18eb4e29a843325c70f
    metadata:
      title: CRUST1.0 layers and Moho
      citation: Laske, Masters, Ma & Pasyanos (2013). Update on CRUST1.0. Geophysical Research Abstracts
        15.
      licence: 'None in the file: cite the paper. The repository that holds this copy is under MIT.'
      kind: crust
      region:
        west: -180.0
        east: 180.0
        south: -89.5
        north: 89.5
      depth_range: null
      variables: [layer_top, layer_thickness, moho_depth, elevation, vp, vs, density]
      keywords: [published]
  europe_moho_grad2009:
    driver: cubeservice_cube
    description: Moho depth of the European plate
    args:
      downloads:
        ? https://raw.githubusercontent.com/kemichai/rfmpy/97ae8cac060d2f9fd33086caae7965049e0f3b1c/rfmpy/visualisation/gmt/cross_sections/Figure_EASI/Europe_moho_depth_2007.grd
        : sha256:e4bf709b81064a5078b71072f20baff6b445d8cf4547c1913efa0c7aa0d317bd
      hints:
        quantity: moho_depth
    metadata:
      title: Moho depth of the European plate
      citation: Grad, Tiira & ESC Working Group (2009).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under MIT.'
      kind: crust
      region:
        west: -41.0
        east: 71.0
        south: 27.0
        north: 87.0
      depth_range: null
      variables: [moho_depth]
      keywords: [published]
  australia_moho_2023:
    driver: cubeservice_cube
    description: AusMoho2023 Moho depth of Australia
    args:
      downloads:
        ? https://raw.githubusercontent.com/JamesHazzard/AusLAB/d02dda7921c0f78254f74a924093623594092b30/infer_LAB/data_input/crustal_grids/AusMoho2023_0.1.grd
        : sha256:ca692b2567f1e43e7ef6aec9a6040d462de2b713b919af5444e8141aac992a68
      hints:
        quantity: moho_depth
    metadata:
      title: AusMoho2023 Moho depth of Australia
      citation: Kennett et al. (2023).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under BSD-3-Clause.'
      kind: crust
      region:
        west: 109.0
        east: 158.5
        south: -45.0
        north: -6.0
      depth_range: null
      variables: [moho_depth]
      keywords: [published]
  asia_moho_kea20:
    driver: cubeservice_cube
    description: KEA20 Moho depth of East Asia
    args:
      downloads:
        https://raw.githubusercontent.com/EarthScope/emc-tools/2f080c5918f1c2ad60b1c68229253007b7597108/samples/KEA20-Moho.r0.0.nc: sha256:52e8cbc411a3765f5c15c6f989fed88d8bae59f4db0573fae9db3b9eaf2e7ee7
    metadata:
      title: KEA20 Moho depth of East Asia
      citation: Witek, M., Chang, S.-J., Lim, D. Y., Ning, S. & Ning, J. (2021). Radial anisotropy in
        East Asia from multimode surface wave tomography. Journal of Geophysical Research.
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: crust
      region:
        west: 70.0
        east: 150.0
        south: 15.0
        north: 51.0
      depth_range: null
      variables: [moho_depth]
      keywords: [published]
  global_lab_cam2022:
    driver: cubeservice_cube
    description: CAM2022 lithosphere thickness, as published
    args:
      downloads:
        ? https://raw.githubusercontent.com/URseismology/GlobalUMDTax/8f62d60dec85669f4812e9aae48517335c98ad3e/PlotScripts/Data/Velocity_Models/CAM2022-lithosphere.r0.0.nc
        : sha256:f5a7e6dfa78db78cb43cfe8a293a8ec8d6050c29dac47786eb467a4a640eab28
      hints:
        quantity: lithosphere_thickness
    metadata:
      title: CAM2022 lithosphere thickness, as published
      citation: Priestley, K., Ho, T., Takei, Y. & McKenzie, D. (2024). The thermal and anisotropic structure
        of the top 300 km of the mantle. Earth and Planetary Science Letters 626, 118525. doi:10.1016/j.epsl.2023.118525
      licence: 'None in the file: cite the paper. The repository that holds this copy states none either.'
      kind: lithosphere
      region:
        west: -180.0
        east: 180.0
        south: -89.0
        north: 89.0
      depth_range: null
      variables: [lithosphere_thickness]
      keywords: [published]
  global_lab_sl2013:
    driver: cubeservice_cube
    description: Lithosphere thickness from SL2013sv, as published
    args:
      downloads:
        https://raw.githubusercontent.com/EdgarLJH/EMSC3033-Project/6f86f581d223758bb8701c9291d803b67b353b13/src/data/SL2013sv.nc: sha256:b4c58c3bd9f82f18478b8390d50e2e0284bbb2c1b85e417b6966cdfb06c4f2a6
      hints:
        quantity: lithosphere_thickness
    metadata:
      title: Lithosphere thickness from SL2013sv, as published
      citation: Hoggard et al. (2020), from the tomography of Schaeffer & Lebedev (2013).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under MIT.'
      kind: lithosphere
      region:
        west: -180.0
        east: 180.0
        south: -90.0
        north: 90.0
      depth_range: null
      variables: [lithosphere_thickness]
      keywords: [published]
  global_heat_flow:
    driver: cubeservice_cube
    description: IHFC Global Heat Flow Database, release 2024
    args:
      downloads:
        ? https://raw.githubusercontent.com/ihfc-iugg/ghfdb-portal/0288c3a673b672c66f737744b680db97fb031cf8/assets/ghfdb/IHFC_2024_GHFDB.zip
        : sha256:aa4e844cb3b835cd016d2fd4c8fb014f46cf3e6d162c95c6181efc477976885a
    metadata:
      title: IHFC Global Heat Flow Database, release 2024
      citation: Global Heat Flow Data Assessment Group, Fuchs et al. (2024).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under MIT.'
      kind: heat_flow
      region:
        west: -180.0
        east: 180.0
        south: -88.3333
        north: 89.615
      depth_range: null
      variables: [heat_flow, heat_flow_uncertainty, site_name, elevation, domain, quality_code, site]
      keywords: [published]
  global_seafloor_age:
    driver: cubeservice_cube
    description: Age of the oceanic crust
    args:
      downloads:
        https://raw.githubusercontent.com/leouieda/lithosphere/3e9fde4cae95cc6d42e7f1bfd957cdf6d75fd07e/labs/data/age.3.6.nc.bz2: sha256:c99358e4a980be15f05df71506d9337dc760d32e5907f9526bc8135224fc1f81
      hints:
        quantity: seafloor_age
    metadata:
      title: Age of the oceanic crust
      citation: Müller, Sdrolias, Gaina & Roest (2008).
      licence: 'None in the file: cite the paper. The repository that holds this copy is under CC BY 4.0.'
      kind: seafloor_age
      region:
        west: -180.0
        east: 180.0
        south: -90.0
        north: 90.0
      depth_range: null
      variables: [seafloor_age]
      keywords: [published]
