"""Invented rows in the layouts of the archives; two of each file's rows are good."""

# ruff: noqa: E501

import pytest

from lensutil import InputError, read_lightcurve
from tests.read.helpers import QUIET, close, flux_of, notes

pytestmark = QUIET
# The text, the band to ask for, and the first good row's MJD and flux
FILES = {
    "ZTF, one object in two fields": (
        """oid,mjd,mag,magerr,catflags,filtercode,ra,dec,limitmag
        11,60000,17.5,0.01,0,zr,10.00001,5,20
        12,60001,17.6,0.01,0,zr,10.00002,5,20
        12,60002,17.6,0.01,0x8000,zr,10.00002,5,20
        21,60001,18.6,0.01,0,zg,10.00002,5,20""",
        *("r", 60000, 1e-7),
    ),
    "ZTF forced photometry": (
        """# Order of columns below:
         index, filter, infobitssci, zpdiff, jd, forcediffimflux, forcediffimfluxunc, procstatus
        #
         0 ZTF_g 0 25.0 2460000.5 10 1 0
         1 ZTF_g 0 27.5 2460001.5 100 10 57
         2 ZTF_g 33554432 27.5 2460002.5 100 10 0
         3 ZTF_g 0 27.5 2460003.5 100 10 56,57
         4 ZTF_r 0 27.5 2460003.5 100 10 0""",
        *("zg", 60000, 100),
    ),
    "ZTF alerts": (
        """mjd,fid,magpsf,sigmapsf,magpsf_corr,sigmapsf_corr,isdiffpos,diffmaglim
        60000,2,19,0.1,17.5,0.01,1,20
        60001,2,19,0.1,17.6,0.01,-1,20
        60001,1,19,0.1,18.6,0.01,1,20""",
        *("r", 60000, 1e-7),
    ),
    "ASAS-SN Sky Patrol 2": (
        """# ASAS-SN SkyPatrol ID: 1

        JD,Flux,Flux Error,Mag,Mag Error,Limit,FWHM,Filter,Quality,Camera
        2460000.5,3.5,0.1,15.0,0.02,17.0,1.5,g,G,bA
        2460001.5,3.6,0.1,15.0,0.02,17.0,1.5,g,G,bB
        2460002.5,9.9,0.1,14.0,0.02,17.0,1.5,g,B,bB
        2460003.5,0.1,0.1,17.0,99.999,17.0,1.5,g,G,bB
        2457003.5,3.1,0.1,15.0,0.02,17.0,1.5,V,G,ba""",
        *("g", 60000, 3.5),
    ),
    "NEOWISE": (
        """ra,dec,w1mpro,w1sigmpro,w2mpro,w2sigmpro,cc_flags,ph_qual,qual_frame,moon_masked,mjd,source_id
        10,5,13,0.03,12.5,0.03,H000,AA,10,10,60000,a-1
        10,5,13,0.03,12.6,0.03,0,AA,5,0,60001,a-2
        10,5,13,0.03,12.6,0.03,0h00,AA,10,00,60002,a-3
        10,5,13,0.03,12.6,0.03,0000,AA,0,00,60003,a-4
        10,5,13,0.03,12.6,0.03,0000,AA,10,1,60004,a-5
        10,5,13,0.03,14.6,null,0000,AU,10,00,60005,a-6""",
        *("W2", 60000, 1e-5),
    ),
    "AAVSO": (
        """JD,Magnitude,Uncertainty,HQuncertainty,Band,Observer Code,Comp Star 1,Validation Flag,Cmag,Kmag,HJD,Star Name
        2460000.5,12.5,0.01,,V,ABC,120,Z,12.0,12.3,,3C 273
        2460001.5,12.6,0.01,,V,XYZ,130,V,13.0,12.3,,3c273
        2460002.5,11.6,0.01,,V,XYZ,130,T,13.0,12.3,,3C 273
        2460003.5,<13.6,,,V,XYZ,130,Z,,,,3C 273
        2460004.5,12.9,,,Vis.,XYZ,130,Z,,,,3C 273""",
        *("V", 60000, 1e-5),
    ),
    "AAVSO extended format": (
        """#TYPE=EXTENDED
        #DATE=JD
        #NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG
        3C 273,2460000.5,12.5,0.01,V,NO,STD,120,12.0,130,13.0
        3C 273,2460001.5,12.6,0.01,V,NO,STD,120,12.0,130,13.1
        3C 273,2460002.5,0.6,0.01,V,NO,DIF,120,12.0,130,13.1""",
        *("V", 60000, 1e-5),
    ),
    "Gaia, a column for each band": (
        """source_id,g_transit_time,g_transit_flux,g_transit_flux_error,g_transit_mag,bp_obs_time,bp_flux,bp_flux_error,variability_flag_g_reject,variability_flag_bp_reject
        1,1803.0,900,9,18,1803.5,500,9,true,false
        1,1833.0,900,9,18,1833.5,510,9,false,false
        1,1863.0,900,9,18,1863.5,110,9,false,true
        1,1893.0,900,9,18,,,,false,false""",
        *("BP", 57000.5, 500),
    ),
    "Gaia, from VizieR": (
        """Source;TimeG;FG;e_FG;Gmag;TimeRP;FRP;e_FRP;GrVFlag;RPrVFlag
        1;1803.0;900;9;18;1803.5;500;9;0;0
        1;1833.0;910;9;18;1833.5;500;9;0;1
        1;1863.0;110;9;18;1863.5;500;9;1;0""",
        *("G", 57000, 900),
    ),
    "Rubin alerts": (
        """r:diaSourceId,r:midpointMjdTai,r:band,r:psfFlux,r:psfFluxErr,r:scienceFlux,r:scienceFluxErr,r:pixelFlags_saturatedCenter
        1,60000,r,-50,9,9000,9,False
        2,60001,r,50,9,9100,9,False
        3,60002,r,50,9,9100,9,True""",
        *("r", 60000, 9000),
    ),
    "Rubin forced sources": (
        """expMidptMJD,band,psfDiffFlux,psfDiffFluxErr,psfFlux,psfFluxErr,psfFlux_flag,psfDiffFlux_flag
        60000,r,-50,9,9000,9,0,1
        60001,r,50,9,9100,9,0,0
        60002,r,50,9,9100,9,1,0""",
        *("r", 60000, 9000),
    ),
    "Pan-STARRS": (
        """objID,filterID,obsTime,psfFlux,psfFluxErr,apFlux,apFluxErr
        1,2,56000,1e-4,1e-6,2e-4,1e-6
        1,2,56001,2e-4,1e-6,2e-4,1e-6
        1,3,56001,3e-4,1e-6,2e-4,1e-6""",
        *("r", 56000, 1e-4),
    ),
    "Catalina": (
        """MasterID,Mag,Magerr,RA,Dec,MJD,Blend
        11,17.5,0.1,10,5,56000,0
        21,17.6,0.1,10,5,56001,0""",
        *(None, 56000, 1e-7),
    ),
    "LCO, from AVA": (
        """,MJD,Flux,Error,Filter,Tel
        0,60000,3.5,0.1,gp,1m004
        1,60001,3.6,0.1,gp,1m010
        2,60001,4.6,0.1,ip,1m010""",
        *("g", 60000, 3.5),
    ),
    "LCO, from its supernova pipeline": (
        """dateobs jd mag dmag telescope filter
        2023-02-25 2460000.5 17.5 0.01 1m0-04 B
        2023-02-26 2460001.5 17.6 0.01 1m0-10 B
        2023-02-27 2460002.5 9999 0.01 1m0-10 B
        2023-02-27 2460002.5 17.0 0.01 1m0-10 V""",
        *("B", 60000, 1e-7),
    ),
    "Swift XRT in seconds": (
        """READ TERR 1 2
        ! PC data
        !Time T_+ve T_-ve Rate Ratepos Rateneg FracExp BGrate BGerr ObsID
        43200 9 -9 0.5 0.1 -0.1 1 0.01 0.001 obsid::0001
        86400 9 -9 0.6 0.1 -0.1 1 0.01 0.001 obsid::0002
        NO NO NO NO NO NO NO NO NO
        ! PC Upper limit
        99999 9 -9 0.1 0 0 1 0.01 0.001 obsid::0003""",
        *(None, 0.5, 0.5),
    ),
    "Swift XRT hardness": (
        """READ SERR 1 2
        ! PC -- hard data
        !MJD Err Rate Error
        60000 0.1 0.5 0.1
        60001 0.1 0.5 0.1
        NO NO NO NO
        ! PC -- soft data
        60000 0.1 0.7 0.1
        60001 0.1 0.7 0.1""",
        *("soft", 60000, 0.7),
    ),
    "Swift XRT as a table": (
        """MJD,TimePos,TimeNeg,Rate,RatePos,RateNeg,BGrate,BGerr,Sigma
        60000,0.1,-0.1,0.5,0.1,-0.1,0.01,0.001,20
        60001,0.1,-0.1,0.6,0.1,-0.1,0.01,0.001,20""",
        *(None, 60000, 0.5),
    ),
    "Swift BAT": (
        """# TIME RATE ERROR YEAR DAY STAT_ERR SYS_ERR DATA_FLAG
        60000 0.005 0.001 2023 56 0.001 0.0 0
        60001 0.006 0.001 2023 57 0.001 0.0 0
        60002 0.106 0.001 2023 58 0.001 0.0 1""",
        *(None, 60000, 0.005),
    ),
    "Swift UVOT": (
        """MET,FILTER,AB_MAG,AB_MAG_ERR,AB_FLUX_HZ,AB_FLUX_HZ_ERR,SSS_FACTOR
        86400,UVW1,15,0.1,3.6,0.1,1
        172800,UVW1,15,0.1,3.7,0.1,1
        259200,UVW1,99,99,0.1,0.1,1
        345600,UVW1,15,0.1,2.7,0.1,-99.9""",
        *("uvw1", 51911, 3.6),
    ),
    "TESS": (
        """# BJDREFI = 2457000
        TIME,SAP_FLUX,SAP_FLUX_ERR,PDCSAP_FLUX,PDCSAP_FLUX_ERR,QUALITY
        3000.5,90,1,100,1,0
        3000.6,90,1,101,1,0
        3000.7,90,1,150,1,128""",
        *(None, 60000, 100),
    ),
    "sncosmo": (
        """time band flux fluxerr zp zpsys
        60000 sdssr 10 1 25 ab
        60001 sdssr 10 1 25 ab
        60001 sdssg 10 1 25 ab""",
        *("r", 60000, 10),
    ),
    "bands side by side": (
        """mjd,gmag,e_gmag,rmag,e_rmag
        60000,18,0.1,17.5,0.1
        60001,18,0.1,17.6,0.1
        60002,18,0.1,0,0.1""",
        *("r", 60000, flux_of(17.5)),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_download_reads_with_its_band_alone(name, file):
    text, band, time, flux = FILES[name]
    curve = read_lightcurve(file(text.replace("\n        ", "\n")), band=band)
    assert (len(curve), curve.time[0], curve.flux[0]) == (2, close(time, 1e-10), close(flux))
    assert ("difference" in notes(curve)) == (name == "ZTF forced photometry")
    assert curve.error[0] < 0.3 * curve.flux[0]


@pytest.mark.parametrize(
    ("name", "words"), [("NEOWISE", "W1, W2.*--band W1"), ("bands side by side", "gmag.*rmag")]
)
def test_bands_in_columns_are_never_merged(name, words, file):
    with pytest.raises(InputError, match=f"(?s){words}"):
        read_lightcurve(file(FILES[name][0]))


def test_neighbours_in_a_cone_are_not_one_object(file):
    text = FILES["ZTF, one object in two fields"][0]
    assert read_lightcurve(file(text), band="zr").instrument.tolist() == ["11", "12"]
    with pytest.raises(InputError, match="--where oid=12"):
        read_lightcurve(file(text.replace("10.00001", "10.001")), band="zr")


@pytest.mark.parametrize("name", ["setup", "mode_id"])
def test_series_are_found_under_any_name(name, file):
    labels = ("x", "y") if name == "setup" else (1, 2)
    lines = [f"{day / 2},{1 + day % 2 + day / 99},0.01,{labels[day % 2]}" for day in range(20)]
    path = file("\n".join([f"t,flux,err,{name}", *lines]))
    with pytest.raises(InputError, match=f"seems to part several series.*--where {name}="):
        read_lightcurve(path)
    assert len(read_lightcurve(path, where={name: labels[0]})) == 10
    assert len(set(read_lightcurve(path, rename={name: "telescope"}).instrument)) == 2
