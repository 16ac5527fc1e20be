# Table views, compiled by build/Build-Views.ps1. A column is 'Label:width:property' or 'Label:width:{script}', then optionally
# ':format'. A negative width aligns left; a width of 0 takes the rest of the line. Every view fits 100 columns.
@{
    'Sensors.Observation'       = 'Point:-16:Point', 'Time s:14:Time:F3', 'Readings:8:{$_.Readings.Count}', 'Sensors:0:{($_.Readings.Sensor | Select-Object -Unique) -join '' ''}'
    'Sensors.Reading'           = 'Sensor:-16:Sensor', 'Target:-10:Target', 'Quantity:-15:Quantity', 'Value (mm, deg, s):20:Value:0.######', 'Sigma:10:Sigma:G4'
    'Sensors.Network'           = 'Count:5:{$_.Sensors.Count}', 'Covariance:-10:{$null -ne $_.Covariance}', 'Sensors:0:{$_.Sensors.Name -join '' ''}'
    'Sensors.Sensor'            = 'Name:-10:Name', 'System:-12:System', 'Kind:-12:Kind', 'X mm:11:X:F2', 'Y mm:12:Y:F2', 'Z mm:10:Z:F2', 'Omega °:8:Omega:F3', 'Phi °:7:Phi:F3', 'Kappa °:8:Kappa:F3'
    'Sensors.Body'              = 'Count:5:{$_.Targets.Count}', 'Tip mm:-24:Tip', 'Targets:-20:{$_.Targets.Name -join '' ''}', 'Note:0:Note'
    'Sensors.Target'            = 'Name:-12:Name', 'X mm:11:X:F3', 'Y mm:11:Y:F3', 'Z mm:11:Z:F3', 'SigmaX:8:SigmaX:F4', 'SigmaY:8:SigmaY:F4', 'SigmaZ:8:SigmaZ:F4', 'Normal:0:Normal'
    'Sensors.NamedPoint'        = 'Point:-16:Point', 'X mm:14:X:F3', 'Y mm:14:Y:F3', 'Z mm:14:Z:F3', 'SigmaX:8:SigmaX:F3', 'SigmaY:8:SigmaY:F3', 'SigmaZ:8:SigmaZ:F3'
    'Localization.Fix'          = 'Point:-10:Point', 'Time s:9:Time:F3', 'X mm:12:X:F3', 'Y mm:13:Y:F3', 'Z mm:11:Z:F3', 'SigmaX:7:SigmaX:G3', 'SigmaY:7:SigmaY:G3', 'SigmaZ:7:SigmaZ:G3', 'Status:-15:Status'
    'Localization.Residual'     = 'Point:-10:Point', 'Sensor:-10:Sensor', 'Target:-6:Target', 'Quantity:-9:Quantity', 'Value:10:Value:G4', 'Unit:-4:Unit', 'Standardized:12:Standardized:F2', 'Redundancy:10:Redundancy:F3', 'Detectable:10:MinimalDetectableBias:G3', 'Excluded:-8:{if ($_.IsExcluded) { ''yes'' }}'
    'Diagnostics.Verdict'       = 'Point:-9:Point', 'Outcome:-10:Outcome', 'Excluded:-13:{"$($_.Excluded)"}', 'X mm:12:X:F3', 'Y mm:13:Y:F3', 'Z mm:10:Z:F3', 'Sigma mm:8:{[Math]::Sqrt($_.Covariance[0, 0] + $_.Covariance[1, 1] + $_.Covariance[2, 2])}:G3', 'Statistic:9:Statistic:F1', 'Limit:6:Limit:F1'
    'Diagnostics.Check'         = 'Test:-12:Test', 'Sensor:-12:Sensor', 'Target:-8:Target', 'Statistic:12:Statistic:F2', 'Limit:10:Limit:F2', 'Passed:-6:Passed'
    'Diagnostics.NoiseEstimate' = 'System:-16:System', 'Quantity:-11:Quantity', 'Count:7:Count', 'Mean:10:Mean:G3', 'Sigma:10:Sigma:G4', 'Stated:10:StatedSigma:G4', 'Unit:-4:Unit', 'IsNormal:-8:IsNormal'
}
