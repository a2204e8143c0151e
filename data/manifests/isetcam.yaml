summary: measured RGBW curves, an IR-cut filter and the ColorChecker SG, for the spectral camera
credit: ISETCam, Stanford Center for Image Systems Engineering; MIT licence
images: false
source: https://raw.githubusercontent.com/ISETCAM/isetcam/421f87a28be95fdb76383d9ce0f92e2e736bd4a2/data
files:
  MT9V024_RGBW.mat: {bytes: 2750, sha256: ba2e4d6a2bd01a9885afdb2fc989efe2a6bece8ee118e78c6486808a4e275e2d, path: sensor/colorfilters/auto/MT9V024_RGBW.mat}
  irFilter_schott.mat: {bytes: 2037, sha256: 737fed1d81bdae715f655cd706324c8676d4741893a78f89537eac0fbf82bf4d, path: sensor/irfilters/irFilter_schott.mat}
  gretagDigitalColorSG.mat: {bytes: 33008, sha256: e78047f4a138c0ef985963494d410a6c0414e23bbabc4a82163b64ff51b4ceb5, path: surfaces/reflectances/gretagDigitalColorSG.mat}
