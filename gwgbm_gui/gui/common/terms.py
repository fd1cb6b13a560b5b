"""What the window's terms, checks and reasons mean, for their tool tips."""

TERMS = {
    "far": (
        "False alarm rate: how often noise alone gives a pair this good. Rarer is more "
        "significant. “Under” marks an upper limit, and “est.” an estimated live time."
    ),
    "p_value": (
        "p-value: the chance that noise alone gives a pair this good in the whole search. Smaller "
        "is more significant, and 3σ is 0.00135. < marks an upper limit."
    ),
    "lambda": (
        "Λ is the odds of a common source against noise or chance. Higher is better, but the "
        "order comes from the FAR or p, which compares Λ with that detector's own background."
    ),
    "rho": "ρ is the GW trigger's signal-to-noise ratio, lowered for a bad fit. Higher is louder.",
    "llr": (
        "The counterpart's statistic. LLR is the log-likelihood ratio of a burst against the "
        "background. Higher is louder."
    ),
    "dt": "The counterpart's time less the GW time. Nearer to 0 is better: GW170817 had +1.7 s.",
    "i_dt": "The time term: a weight for the delay between the two triggers. Higher is better.",
    "i_omega": (
        "Sky overlap: how well the two localisations agree. Above 1 favours one source, below 1 "
        "counts against it, and a map that says nothing gives 1."
    ),
    "q": "Q is the odds that this trigger by itself is noise and no signal. Lower is better.",
    "masses": "The two masses of the GW trigger's template or catalogue entry, in solar masses.",
    "duration": "The length in seconds of the window in which the counterpart was loudest.",
    "template": "The spectrum that fits the counterpart best. Soft ones are often not GRBs.",
    "position": "The counterpart's likeliest right ascension and declination.",
    "GPS": "Seconds since 6 January 1980, as GW detectors count time.",
    "UTC": "Coordinated Universal Time.",
    "MET": "Fermi's mission elapsed time: seconds since the start of 2001.",
}

CHECKS = {
    "occultation": "Did a bright X-ray source rise or set behind the Earth? Its step can trigger.",
    "background_fit": "Does a smooth curve fit the counts? If not, an excess may be false.",
    "soft_spectrum": "Is the excess mostly below 50 keV? Short GRBs are harder than that.",
    "galactic_plane": "Does it come from the Galactic plane, where X-ray sources flare?",
    "sun": "Does it come from the Sun, which flares in soft X-rays?",
    "saa": "Was Fermi near the South Atlantic Anomaly, where particles raise the counts?",
    "phosphorescence": "Is it a spike in one detector's lowest channel, as after a cosmic ray?",
    "dropout": "Is there a hole in the counts beside it, as when photons get the wrong time?",
    "gbm_class": "Does GBM's catalogue class it as something other than a gamma-ray burst?",
    "glitch_catalog": "Does a catalogue list a glitch, a burst of detector noise, at this time?",
    "veto": "Do the GW detector's data-quality flags mark this time as bad?",
    "strain_glitch": "Has the strain more power than a signal of this ρ could make?",
    "residual": "Is much left in the strain once the best waveform is taken out?",
    "shape": "Does a short glitch fit the strain better than a binary? A score under 0 says so.",
    "pe_evidence": "Is the Bayes factor of signal against noise too low? Higher is better.",
    "pe_bimodal": "Do two quite different sets of masses or spins fit, as they often do for noise?",
}

REASONS = {
    "glitch": "A burst of noise in the GW detector, of no class below.",
    "blip": "A teardrop in the spectrogram, some tens of milliseconds wide, with no sweep.",
    "scattered-light": "Arches below about 50 Hz that last seconds and repeat.",
    "stationary-noise": "Power that stays at one frequency, such as the mains.",
    "low-bayes-factor": "A signal explains the strain little better than noise does.",
    "bimodal-posterior": "Two quite different sets of masses or spins fit.",
    "background-fit": "The count rate wanders, and the trigger is one crest among several.",
    "occultation": "A step in the counts as a bright source rises or sets behind the Earth.",
    "galactic-source": "A soft flare from the Galactic plane.",
    "solar": "A very soft flare from the Sun.",
    "particle": "Charged particles: a swell in all detectors, or a spike in one.",
    "data-fault": "A spike beside a hole in the counts, as when photons get the wrong time.",
    "other": "Anything else. Say what in the note.",
}
