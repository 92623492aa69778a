"""The models that run on a study's prices beside the fleet: how their files are read, and their stages."""

from levelize.exergy import stages as exergy_stage
from levelize.exergy.read import files as exergy_reading
from levelize.pathways import stages as pathway_stage
from levelize.pathways.read import files as pathway_reading
from levelize.plants import stages as plant_stage
from levelize.plants.read import reading as plant_reading

MODEL_KINDS = (pathway_reading.KIND, plant_reading.KIND, exergy_reading.KIND)
MODEL_STAGES = (*pathway_stage.STAGES, *plant_stage.STAGES, *exergy_stage.STAGES)
