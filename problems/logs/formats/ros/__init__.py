"""ROS bags, through rosbags, which needs no ROS."""
