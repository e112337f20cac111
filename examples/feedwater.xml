<?xml version="1.0" encoding="UTF-8"?>
<!-- Two pumps with a common cause, in Open-PSA. Choose a top with the option "top": NoFlow or Degraded. -->
<opsa-mef>
  <define-fault-tree name="Feedwater">
    <define-gate name="NoFlow">
      <label>No feedwater</label>
      <or>
        <basic-event name="Tank"/>
        <and>
          <basic-event name="PumpA"/>
          <gate name="TrainB"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="Degraded">
      <label>Just one train is left</label>
      <xor>
        <basic-event name="PumpA"/>
        <gate name="TrainB"/>
      </xor>
    </define-gate>
    <define-gate name="TrainB">
      <or>
        <basic-event name="PumpB"/>
        <house-event name="Maintenance"/>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="Pumps" model="beta-factor">
    <members>
      <basic-event name="PumpA"/>
      <basic-event name="PumpB"/>
    </members>
    <distribution>
      <exponential>
        <parameter name="pump_rate"/>
        <system-mission-time/>
      </exponential>
    </distribution>
    <factor level="2">
      <float value="0.1"/>
    </factor>
  </define-CCF-group>
  <model-data>
    <define-basic-event name="Tank">
      <float value="1e-4"/>
    </define-basic-event>
    <define-house-event name="Maintenance">
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="pump_rate" unit="hours-1">
      <lognormal-deviate>
        <float value="2e-6"/>
        <float value="3"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
  </model-data>
</opsa-mef>
