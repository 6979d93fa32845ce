<?xml version="1.0" encoding="UTF-8"?>
<!-- By default Fast DDS holds at most 5,000 messages for a subscription, whatever depth it asks for. 0 lifts the cap. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_reader profile_name="alirod_gnc" is_default_profile="true">
    <topic>
      <resourceLimitsQos>
        <max_samples>0</max_samples>
        <max_instances>0</max_instances>
        <max_samples_per_instance>0</max_samples_per_instance>
      </resourceLimitsQos>
    </topic>
  </data_reader>
</profiles>
