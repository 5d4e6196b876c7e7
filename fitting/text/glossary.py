"""The symbols and terms that the reports define. docs/glossary.md shows them all."""

OF_PROFILES = {
    "y": "The distance from the wall.",
    "x": "The height above the leading edge. On a cold wall, that edge is the top.",
    "θ": "(T − T∞)/(Tw − T∞), where Tw is the wall's temperature and T∞ the ambient. "
    "It is 1 at the wall, whether hot or cold.",
    "U": "The speed along the wall, positive upward.",
    "y_m, U_m": "The position and the size of the velocity peak.",
    "y_n": "The distance beyond the peak at which U/U_m has fallen to 1/e.",
    "y_e": "The distance at which θ has fallen to 1/e.",
}
OF_COLLAPSE = {
    "y*": "The scaled distance. For θ it is y/y_e. For U it is y/y_m up to the peak, and "
    "1 + (y − y_m)/(y_n − y_m) beyond it. The inner zone has y* up to 1.",
    "η": "The laminar similarity coordinate, C y/x^(1/4), with C = [gβ ΔT/(4ν²)]^(1/4).",
    "p": "The exponent of a profile's law, as in θ = exp(−y*^p).",
    "collapse": "Scaled profiles collapse if they lie on one curve.",
    "verdict": "The answer to a published claim: yes, no or no verdict. A difference counts only "
    "if it is significant and over 10 %.",
}
OF_CONVECTION = {
    "Nu": "The Nusselt number hL/λ. Here h is the heat-transfer coefficient, L the characteristic "
    "length, and λ the fluid's conductivity. Nu_x has the height x as its length.",
    "Ra, Gr": "The Rayleigh number Gr Pr, and the Grashof number gβ ΔT L³/ν². Here g is gravity, β "
    "the expansion coefficient, ΔT = Tw − T∞, and ν the kinematic viscosity.",
    "Ra*": "Ra Nu, which takes the place of Ra on a wall with a uniform heat flux.",
    "Pr": "The Prandtl number: the kinematic viscosity over the thermal diffusivity.",
}
OF_TABLES = {
    "rig": "One apparatus. All of its rows share its systematic errors.",
    "centre": "The geometric means of the factors. A law is known best there.",
}
OF_DIFFERENCES = {
    "σ": "A standard uncertainty, which is one standard deviation.",
    "rms": "The root mean square of the differences.",
    "bias": "The mean of the differences.",
}
OF_INTERVALS = {
    "95 % interval": "A range that should contain the true value in 95 % of such fits. "
    "A ~ marks one that is approximate.",
    "coverage": "The share of trials in which the interval does contain the true value.",
    "budget": "The sources of a result's error, each with its σ and its share of the variance.",
}
OF_CHANNELS = {
    "δ, s": "The gap of a slit, and that between two plates of an array.",
    "H": "A slit's height over its gap.",
    "K": "A slit's heating, g β (q1 + q2) δ⁴/(λ ν²), with the walls' convective fluxes q1 and q2.",
    "Θ, Θg": "A rise in a slit, times λ/((q1 + q2) δ). Θg is that of the fluid at the outlet.",
    "κ": "The ratio of a slit's two fluxes, q2/q1.",
    "ξ": "The loss coefficient of a channel's inlet.",
    "α": "The heat-transfer coefficient in a channel.",
    "A, B, γ": "A radiating duct's groups for its wall's conduction, its flow and its radiation.",
}
