"""The works that docstrings and the manual cite. A DOI is given only where it was confirmed."""

from __future__ import annotations

from typing import NamedTuple


class Work(NamedTuple):
    citation: str
    doi: str = ""

    def __str__(self) -> str:
        return f"{self.citation} https://doi.org/{self.doi}" if self.doi else self.citation


BIBLIOGRAPHY = {
    "Alken et al. (2021)": Work(
        "Alken, P., Thébault, E., Beggan, C. D. and others (2021). International Geomagnetic "
        "Reference Field: the thirteenth generation. Earth, Planets and Space, 73, 49.",
        "10.1186/s40623-020-01288-x",
    ),
    "Baranov (1957)": Work(
        "Baranov, V. (1957). A new method for interpretation of aeromagnetic maps: "
        "pseudo-gravimetric anomalies. Geophysics, 22, 359-382.",
        "10.1190/1.1438369",
    ),
    "Beiki et al. (2012)": Work(
        "Beiki, M., Clark, D. A., Austin, J. R. and Foss, C. A. (2012). Estimating source location "
        "using normalized magnetic source strength calculated from magnetic gradient tensor data. "
        "Geophysics, 77, J23-J37.",
        "10.1190/geo2011-0437.1",
    ),
    "Bhattacharyya (1964)": Work(
        "Bhattacharyya, B. K. (1964). Magnetic anomalies due to prism-shaped bodies with arbitrary "
        "polarization. Geophysics, 29, 517.",
        "10.1190/1.1439386",
    ),
    "Blakely (1995)": Work(
        "Blakely, R. J. (1995). Potential Theory in Gravity and Magnetic Applications. Cambridge "
        "University Press.",
        "10.1017/CBO9780511549816",
    ),
    "Boyd et al. (2011)": Work(
        "Boyd, S., Parikh, N., Chu, E. and others (2011). Distributed optimization and statistical "
        "learning via the alternating direction method of multipliers. Foundations and Trends in "
        "Machine Learning, 3, 1-122.",
        "10.1561/2200000016",
    ),
    "Dannemiller and Li (2006)": Work(
        "Dannemiller, N. and Li, Y. (2006). A new method for determination of magnetization "
        "direction. Geophysics, 71, L69-L73.",
        "10.1190/1.2356116",
    ),
    "Fedi et al. (1994)": Work(
        "Fedi, M., Florio, G. and Rapolla, A. (1994). A method to estimate the total magnetization "
        "direction from a distortion analysis of magnetic anomalies. Geophysical Prospecting, 42, "
        "261-274.",
        "10.1111/j.1365-2478.1994.tb00209.x",
    ),
    "Foss and McKenzie (2011)": Work(
        "Foss, C. A. and McKenzie, K. B. (2011). Inversion of anomalies due to remanent "
        "magnetisation: an example from the Black Hill Norite of South Australia. Australian "
        "Journal of Earth Sciences, 58, 391-405.",
        "10.1080/08120099.2011.581310",
    ),
    "Foss et al.": Work(
        "Foss, C. A., McKenzie, K. B. and Clark, D. A. Estimation of magnetisation direction by "
        "magnetic component symmetry analysis."
    ),
    "Haney and Li": Work(
        "Haney, M. and Li, Y. Total magnetization direction and dip from multiscale edges."
    ),
    "Helbig (1963)": Work(
        "Helbig, K. (1963). Some integrals of magnetic anomalies and their relation to the "
        "parameters of the disturbing body. Zeitschrift für Geophysik, 29, 83-96."
    ),
    "Hornby et al. (1999)": Work(
        "Hornby, P., Boschetti, F. and Horowitz, F. G. (1999). Analysis of potential field data in "
        "the wavelet domain. Geophysical Journal International, 137, 175-196.",
        "10.1046/j.1365-246x.1999.00788.x",
    ),
    "Kaufman (1975)": Work(
        "Kaufman, L. (1975). A variable projection method for solving separable nonlinear least "
        "squares problems. BIT, 15, 49-57.",
        "10.1007/BF01932995",
    ),
    "Lelièvre and Oldenburg (2009)": Work(
        "Lelièvre, P. G. and Oldenburg, D. W. (2009). A 3D total magnetization inversion "
        "applicable when significant, complicated remanence is present. Geophysics, 74, L21-L30.",
        "10.1190/1.3103249",
    ),
    "Lindeberg (1998)": Work(
        "Lindeberg, T. (1998). Feature detection with automatic scale selection. International "
        "Journal of Computer Vision, 30, 79-116.",
        "10.1023/A:1008045108935",
    ),
    "MacLeod et al. (1993)": Work(
        "MacLeod, I. N., Jones, K. and Dai, T. F. (1993). 3-D analytic signal in the "
        "interpretation of total magnetic field data at low magnetic latitudes. Exploration "
        "Geophysics, 24, 679-687.",
        "10.1071/EG993679",
    ),
    "Matheron (1963)": Work(
        "Matheron, G. (1963). Principles of geostatistics. Economic Geology, 58, 1246-1266.",
        "10.2113/gsecongeo.58.8.1246",
    ),
    "McKenzie et al. (2012)": Work(
        "McKenzie, Hillan and Foss (2012). An improved search for magnetisation direction. "
        "22nd ASEG Conference."
    ),
    "Miller and Singh (1994)": Work(
        "Miller, H. G. and Singh, V. (1994). Potential field tilt: a new concept for location of "
        "potential field sources. Journal of Applied Geophysics, 32, 213-217.",
        "10.1016/0926-9851(94)90022-1",
    ),
    "Minty (1991)": Work(
        "Minty, B. R. S. (1991). Simple micro-levelling for aeromagnetic data. Exploration "
        "Geophysics, 22, 591-592.",
        "10.1071/EG991591",
    ),
    "Nabighian (1972)": Work(
        "Nabighian, M. N. (1972). The analytic signal of two-dimensional magnetic bodies with "
        "polygonal cross-section: its properties and use for automated anomaly interpretation. "
        "Geophysics, 37, 507-517.",
        "10.1190/1.1440276",
    ),
    "Nabighian (1984)": Work(
        "Nabighian, M. N. (1984). Toward a three-dimensional automatic interpretation of potential "
        "field data via generalized Hilbert transforms: fundamental relations. Geophysics, 49, "
        "780-786.",
        "10.1190/1.1441706",
    ),
    "Reid et al. (1990)": Work(
        "Reid, A. B., Allsop, J. M., Granser, H., Millett, A. J. and Somerton, I. W. (1990). "
        "Magnetic interpretation in three dimensions using Euler deconvolution. Geophysics, 55, "
        "80-91.",
        "10.1190/1.1442774",
    ),
    "Salem et al. (2007)": Work(
        "Salem, A., Williams, S., Fairhead, J. D., Ravat, D. and Smith, R. (2007). Tilt-depth "
        "method: a simple depth estimation method using first-order magnetic derivatives. The "
        "Leading Edge, 26, 1502-1505.",
        "10.1190/1.2821934",
    ),
    "Smith et al. (2022)": Work(
        "Smith, R. S., Roots, E. A. and Vavavur, R. (2022). Transformation of magnetic data to the "
        "pole and vertical dip and a related apparent susceptibility transform: exact and "
        "approximate approaches. Geophysics."
    ),
    "Spector and Grant (1970)": Work(
        "Spector, A. and Grant, F. S. (1970). Statistical models for interpreting aeromagnetic "
        "data. Geophysics, 35, 293-302.",
        "10.1190/1.1440092",
    ),
    "Thompson (1982)": Work(
        "Thompson, D. T. (1982). EULDPH: a new technique for making computer-assisted depth "
        "estimates from magnetic data. Geophysics, 47, 31-37.",
        "10.1190/1.1441278",
    ),
    "Thurston and Smith (1997)": Work(
        "Thurston, J. B. and Smith, R. S. (1997). Automatic conversion of magnetic data to depth, "
        "dip, and susceptibility contrast using the SPI method. Geophysics, 62, 807-813.",
        "10.1190/1.1444190",
    ),
}
