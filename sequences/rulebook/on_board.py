"""The rules on surveys on board: GD13-2015 chapter 6 with app. 11 and 12, and MEPC.397(83)."""

from sequences.rulebook.rule import Consequence, Rule, Trait

PARAMETER = Rule(
    id="parameter",
    clause="GD13-2015 6.2.3",
    says="Each component and setting is as the technical file allows.",
    applies=(Trait.PARAMETER_CHECK,),
    if_broken=Consequence.OVER_LIMIT,
)
RECORD_BOOK = Rule(
    id="record-book",
    clause="GD13-2015 6.2.1.7, 6.2.2.7, 6.2.3.1",
    says="The record book of engine parameters shows every change, and any abatement device "
    "was seen to work.",
    applies=(Trait.PARAMETER_CHECK,),
    if_broken=Consequence.INVALID,
    by_document=True,
)
SURVEY_PROCEDURE = Rule(
    id="survey-procedure",
    clause="GD13-2015 6.3.1.3, 6.3.4.2, 6.4.1.1, 6.4.6.9",
    says="The society has approved the procedure, with any estimate of power, any residual "
    "fuel and the idle tolerance.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.INVALID,
    by_document=True,
)
RESIDUAL_ALLOWANCE = Rule(
    id="residual-allowance",
    clause="GD13-2015 6.3.11.2",
    says="A pass rests on the allowance for residual fuel only if the fuel was analysed.",
    applies=(Trait.MEASURED, Trait.RESIDUAL_ALLOWANCE),
    if_broken=Consequence.INVALID,
)
DATA_AGE = Rule(
    id="data-age",
    clause="GD13-2015 6.4.1.1",
    says="The data is from the 30 days up to the survey.",
    applies=(Trait.MONITORING,),
    if_broken=Consequence.INVALID,
    needs_record=True,
    by_document=True,
)
ON_BOARD_SPEED = Rule(
    id="on-board-speed",
    clause="GD13-2015 6.3.9.2, 6.4.6.1",
    says="Speed is within 5 % of rated speed from the cycle's. On E3 it is within 10 % of "
    "the curve at the measured power. A governor's droop may add 10 % on E2 and D2.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.NEEDS_APPROVAL,
)
FEWER_POINTS = Rule(
    id="fewer-points",
    clause="GD13-2015 6.3.9.3, 6.4.6.3, 6.4.15.1",
    says="Every mode of the cycle is measured. Fewer, and the factor 0.9 that monitoring then "
    "gets, are for the society to allow.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.NEEDS_APPROVAL,
)
LOAD_POINTS = Rule(
    id="load-points",
    clause="GD13-2015 6.4.6.4, 6.4.6.5",
    says="The different loads that were run weigh more than 0.5 together. C1 has one at each "
    "of its speeds.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.INVALID,
)
LOAD = Rule(
    id="load",
    clause="GD13-2015 6.3.9.2, 6.4.6.7",
    says="Load is within 5 % of rated power from its point, and full load is 90 to 100 %.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.NEEDS_APPROVAL,
)
LOAD_VARIATION = Rule(
    id="load-variation",
    clause="GD13-2015 6.4.6.8",
    says="Over a mode's 10 min, the standard deviation of power is 5 % of its mean at most.",
    applies=(Trait.SURVEY,),
    if_broken=Consequence.INVALID,
    needs_record=True,
    by_document=True,
)
ZONE_KEPT = Rule(
    id="zone-kept",
    clause="MEPC.397(83) 3.3.1, 3.3.2",
    says="From 25 % power, the engine runs steadily only inside its not-to-exceed zone.",
    applies=(Trait.SURVEY, Trait.NTE_ZONE),
    if_broken=Consequence.OVER_LIMIT,
    by_document=True,
)
PROFILE_RECORD = Rule(
    id="profile-record",
    clause="MEPC.397(83) 8.3",
    says="The profile in use is recorded, with the time of each change, and is one that the "
    "engine is certified for.",
    applies=(Trait.SURVEY, Trait.PROFILES),
    if_broken=Consequence.INVALID,
    by_document=True,
)
