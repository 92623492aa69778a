"""The models that run on a study's prices beside the fleet: how their files are read, and their stages."""

from levelize.exergy import _reading as exergy_reading
from levelize.exergy import _stage as exergy_stage
from levelize.pathways import _reading as pathway_reading
from levelize.pathways import _stage as pathway_stage
from levelize.plants import _reading as plant_reading
from levelize.plants import _stage as plant_stage

MODEL_KINDS = (pathway_reading.KIND, plant_reading.KIND, exergy_reading.KIND)
MODEL_STAGES = (*pathway_stage.STAGES, *plant_stage.STAGES, *exergy_stage.STAGES)
